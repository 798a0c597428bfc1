#include "formats/channel_set.h"

#include <stdlib.h>
#include <unistd.h>

#include "base/arena.h"
#include "base/text.h"
#include "formats/axes.h"
#include "formats/file.h"
#include "formats/json.h"
#include "formats/mat.h"
#include "formats/npy.h"
#include "formats/screening.h"

/* The most subcarriers take 1.7 MB at full precision. A parsed file can take 45 times its size. */
enum { MOST_JSON_BYTES = 1 << 21, MOST_SUBCARRIERS = 1 << 16, MOST_LINK_ANTENNAS = 8 };

/* `listed`, here and below, is the number of subcarriers in the description, or 0. */
static void describe_naming(const xy_array *array, size_t listed, const char *key,
                            xy_channel_set *set)
{
    char shape[160] = "", names[96];
    for (size_t axis = 0; axis < array->axes; axis++)
        xy_append(shape, sizeof shape, "%s%zu", axis ? ", " : "", array->shape[axis]);
    xy_axes_suggest(array, listed, names, sizeof names);
    xy_format(set->naming, sizeof set->naming,
              "To name the axes of its shape (%s), give time, subcarrier, rx, tx or part for each "
              "that is longer than 1, such as %s%s%s.",
              shape, key, *key == '-' ? " " : "=", *names ? names : "rx,tx");
}

/* The names of a shape of two to four axes that has none of its own. */
static const char *usual_names(const xy_array *array, size_t listed, xy_channel_set *set)
{
    const size_t axes = array->axes, *shape = array->shape;
    if (axes == 2)
        return "rx,tx";
    set->axes_are_sure = listed == shape[axes - 3];
    const bool fits_as_is =
        set->axes_are_sure || xy_max(shape[axes - 2], shape[axes - 1]) <= MOST_LINK_ANTENNAS;
    const bool few_first =
        xy_max(shape[0], shape[1]) <= MOST_LINK_ANTENNAS && shape[0] * shape[1] > 1;
    const bool third_is_listed = listed > 1 && listed == shape[2] && shape[axes - 3] > 1;
    set->antennas_first = !fits_as_is && (few_first || third_is_listed);
    if (!set->antennas_first)
        return axes == 4 ? "time,subcarrier,rx,tx" : listed > 1 ? "subcarrier,rx,tx" : "time,rx,tx";
    set->axes_are_sure = third_is_listed;
    return axes == 4 ? "rx,tx,subcarrier,time" : listed > 1 ? "rx,tx,subcarrier" : "rx,tx,time";
}

static bool take_unnamed(const xy_array *array, size_t listed, xy_axes *axes, xy_channel_set *set,
                         xy_error *error)
{
    if (array->real)
        return xy_refuse(error,
                         "its numbers are real, not complex. If it has no imaginary parts, save it "
                         "with %s. If they lie along an axis, name that one part. %s",
                         array->trimmed ? "H = complex(double(H))" : "astype('complex64')",
                         set->naming);
    if (array->axes < 2 || array->axes > 4)
        return xy_refuse(error,
                         "without names, a set has the shape (time, subcarrier, nr, nt), of which "
                         "the first two may be left out. %s",
                         set->naming);
    return xy_axes_parse(usual_names(array, listed, set), array, axes, error);
}

/* The description gives them as one text, or as a list. */
static bool described_names(const json_t *value, char *names, size_t size, xy_error *error)
{
    bool ok = json_is_string(value) || json_array_size(value);
    xy_format(names, size, "%s", json_is_string(value) ? json_string_value(value) : "");
    for (size_t i = 0; ok && i < json_array_size(value); i++) {
        const char *name = json_string_value(json_array_get(value, i));
        ok = name && xy_append(names, size, "%s%s", i ? "," : "", name);
    }
    return (ok && xy_is_plain_text(names)) ||
           xy_refuse(error, "axes in its .json must be names, such as \"rx,tx,time,subcarrier\".");
}

static bool take_named(const xy_array *array, const char *names, const char *key, xy_axes *axes,
                       xy_channel_set *set, xy_error *error)
{
    set->axes_are_sure = true;
    if (xy_axes_parse(names, array, axes, error))
        return true;
    xy_error_prefix(error, "%s gives %.100s: ", key, names);
    xy_append(error->message, sizeof error->message, " %s", set->naming);
    return false;
}

static bool take_axes(xy_array *array, const xy_set_source *source, const json_t *description,
                      xy_channel_set *set, xy_error *error)
{
    const size_t listed = json_array_size(json_object_get(description, "subcarrier_hz"));
    const json_t *described = json_object_get(description, "axes");
    if (!array->count)
        return xy_refuse(error, "an axis of its shape is empty. Save it again with its values.");
    describe_naming(array, listed, source->axes_key, set);
    char names[256];
    xy_axes axes;
    bool ok;
    if (source->axes && *source->axes)
        ok = take_named(array, source->axes, source->axes_key, &axes, set, error);
    else if (described)
        ok = described_names(described, names, sizeof names, error) &&
             take_named(array, names, "axes in its .json", &axes, set, error);
    else
        ok = take_unnamed(array, listed, &axes, set, error);
    if (!ok || !xy_axes_arrange(array, &axes, error))
        return false;
    set->snapshots = array->shape[XY_AXIS_TIME];
    set->subcarriers = array->shape[XY_AXIS_SUBCARRIER];
    set->nr = array->shape[XY_AXIS_RX];
    set->nt = array->shape[XY_AXIS_TX];
    return set->subcarriers <= MOST_SUBCARRIERS ||
           xy_refuse(error, "it has over %d subcarriers. Keep fewer. %s", MOST_SUBCARRIERS,
                     set->naming);
}

static bool take_subcarriers(const json_t *offsets, xy_channel_set *set, xy_error *error)
{
    if (json_array_size(offsets) != set->subcarriers)
        return xy_refuse(error, "subcarrier_hz must list the set's %zu subcarriers, not %zu. %s",
                         set->subcarriers, json_array_size(offsets), set->naming);
    set->subcarrier_hz = xy_new(set->subcarriers * sizeof(double), error);
    for (size_t i = 0; set->subcarrier_hz && i < set->subcarriers; i++) {
        set->subcarrier_hz[i] = json_number_value(json_array_get(offsets, i));
        if (!json_is_number(json_array_get(offsets, i)) ||
            (i && set->subcarrier_hz[i] <= set->subcarrier_hz[i - 1]))
            return xy_refuse(error, "subcarrier_hz must hold ascending numbers; see entry %zu.", i);
    }
    return set->subcarrier_hz != NULL;
}

static bool take_description(const json_t *root, xy_channel_set *set, xy_error *error)
{
    const json_t *offsets = json_object_get(root, "subcarrier_hz");
    const json_t *spacing = json_object_get(root, "snapshot_s");
    const char *credit = json_string_value(json_object_get(root, "credit"));
    const char *licence = json_string_value(json_object_get(root, "licence"));
    xy_format(set->credit, sizeof set->credit, "%s", credit ? credit : "");
    if (licence)
        xy_append(set->credit, sizeof set->credit, " (licence: %s)", licence);
    set->snapshot_s = json_number_value(spacing);
    if (spacing && set->snapshots > 1 && !(set->snapshot_s >= 1e-6))
        return xy_refuse(error, "snapshot_s must give the seconds between snapshots.");
    if (offsets && !json_is_number(json_array_get(offsets, 0)) &&
        set->subcarriers * set->snapshots > 1)
        return xy_refuse(error, "subcarrier_hz must be one list of numbers: each subcarrier's "
                                "offset from the carrier.");
    /* A flat set may keep the description of the one that it was cut from. */
    return !offsets || set->subcarriers == 1 || take_subcarriers(offsets, set, error);
}

static bool add_description(const char *path, json_t *description, xy_error *error)
{
    if (access(path, F_OK) != 0)
        return true;
    json_t *root = xy_json_read(path, MOST_JSON_BYTES, error);
    const bool ok = root && (!json_object_update(description, root) ||
                             xy_refuse(error, "%s: give a JSON object, in { }.", path));
    json_decref(root);
    return ok;
}

bool xy_channel_set_read(const xy_set_source *source, xy_channel_set *set, xy_error *error)
{
    const char *path = source->path;
    *set = (xy_channel_set){0};
    const char *dot = strrchr(path, '.');
    xy_path beside;
    xy_format(beside.text, sizeof beside.text, "%.*s.json",
              dot && !strchr(dot, '/') ? (int)(dot - path) : (int)strlen(path), path);
    xy_array array;
    json_t *description = json_object();
    bool ok = (xy_is_mat(path) ? xy_mat_read(path, &array, description, error)
                               : xy_npy_read(path, &array, error)) &&
              add_description(beside.text, description, error);
    if (ok && !(ok = take_axes(&array, source, description, set, error)))
        xy_error_prefix(error, "%s: ", path);
    if (ok && !(ok = take_description(description, set, error)))
        xy_error_prefix(error, "%s: ", access(beside.text, F_OK) == 0 ? beside.text : path);
    set->h = array.values;
    json_decref(description);
    return ok && xy_channel_set_screen(set, error);
}

static void warn_of_shape(xy_channel_set *set, size_t nr, size_t nt)
{
    char taken[320] = "";
    if (set->antennas_first)
        xy_append(taken, sizeof taken,
                  ", its first two axes as nr and nt, with %zu subcarriers and %zu snapshots",
                  set->subcarriers, set->snapshots);
    if (!set->axes_are_sure && set->nr * set->nt > nr * nt)
        xy_append(taken, sizeof taken,
                  ", its matrices as %zu by %zu, of which the first %zu by %zu are used", set->nr,
                  set->nt, nr, nt);
    if (*taken)
        xy_channel_set_warn(set, "taking%s. %s", taken + 1, set->naming);
}

bool xy_channel_set_fits(xy_channel_set *set, size_t nr, size_t nt, const char *keys,
                         xy_error *error)
{
    warn_of_shape(set, nr, nt);
    if (set->nr >= nr && set->nt >= nt)
        return true;
    return xy_refuse(
        error,
        "it has nr = %zu rows and nt = %zu columns, where %zu and %zu are needed. Lower %s%s. %s",
        set->nr, set->nt, nr, nt, keys,
        set->nr >= nt && set->nt >= nr
            ? ", or swap the file's two antenna axes or their names, which reverses the link"
            : "",
        set->naming);
}

bool xy_scale_to_unit_power(double power, float *scale, xy_error *error)
{
    if (!(power >= 1e-70 && power <= 1e70))
        return xy_refuse(error, "the values in use are all zero, or their RMS lies outside 1e-35 "
                                "to 1e35. Scale them to about 1.");
    *scale = (float)(1 / sqrt(power));
    return true;
}

bool xy_channel_set_write(const xy_channel_set *set, double carrier_hz, const char *source,
                          const char *folder, xy_error *error)
{
    const xy_array array = {4,
                            {set->snapshots, set->subcarriers, set->nr, set->nt},
                            set->snapshots * set->subcarriers * set->nr * set->nt,
                            .values = set->h};
    xy_output output;
    if (!xy_output_open(&output, folder, "channel.npy", error))
        return false;
    xy_npy_write(&array, output.file);
    if (!xy_output_close(&output, error) || !xy_output_open(&output, folder, "channel.json", error))
        return false;
    json_t *root = json_pack("{s[] sf sf ss so*}", "subcarrier_hz", "snapshot_s", set->snapshot_s,
                             "carrier_hz", carrier_hz, "source", source, "credit",
                             *set->credit ? json_string(set->credit) : NULL);
    bool whole = true;
    for (size_t i = 0; i < set->subcarriers; i++)
        whole &= !json_array_append_new(json_object_get(root, "subcarrier_hz"),
                                        json_real(set->subcarrier_hz[i]));
    json_dumpf(root, output.file, JSON_INDENT(1) | JSON_REAL_PRECISION(12));
    json_decref(root);
    fputc('\n', output.file);
    return xy_output_close(&output, error) && (whole || xy_fail(error, "out of memory"));
}

void xy_channel_set_free(xy_channel_set *set)
{
    free(set->h);
    free(set->subcarrier_hz);
    free(set->tone_numbers);
}
