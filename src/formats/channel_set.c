#include "formats/channel_set.h"

#include <stdlib.h>
#include <unistd.h>

#include "base/arena.h"
#include "base/text.h"
#include "formats/file.h"
#include "formats/json.h"
#include "formats/mat.h"
#include "formats/npy.h"

/* The most subcarriers take 1.7 MB at full precision. A parsed file can take 45 times its size. */
enum { MOST_JSON_BYTES = 1 << 21, MOST_SUBCARRIERS = 1 << 16, MOST_LINK_ANTENNAS = 8 };

/* MATLAB's pages: from (nr, nt, subcarrier, time) to the reverse order of pages. */
static bool move_antennas_last(xy_array *array, xy_error *error)
{
    const size_t entries = array->shape[0] * array->shape[1], first = array->shape[2],
                 pages = array->count / entries, second = pages / first;
    xy_cf *moved = xy_new(array->count * sizeof *moved, error);
    if (!moved)
        return false;
    for (size_t i = 0; i < array->count; i++)
        moved[(i % second * first + i % pages / second) * entries + i / pages] = array->values[i];
    free(array->values);
    array->values = moved;
    const size_t shape[] = {second, first, array->shape[0], array->shape[1]};
    memcpy(array->shape, shape + 4 - array->axes, array->axes * sizeof *shape);
    return true;
}

/* `listed` is the number of subcarriers in the description, or 0. */
static bool take_axes(xy_array *array, size_t listed, xy_channel_set *set, xy_error *error)
{
    const size_t axes = array->axes, *shape = array->shape;
    if (axes < 2 || axes > 4 || !array->count)
        return xy_refuse(error, "give it the shape (time, subcarrier, nr, nt), with no axis empty. "
                                "The first two may be left out.");
    const bool confirmed = axes > 2 && listed == shape[axes - 3];
    const bool fits_as_is =
        confirmed || xy_max(shape[axes - 2], shape[axes - 1]) <= MOST_LINK_ANTENNAS;
    if (axes > 2 && !fits_as_is && xy_max(shape[0], shape[1]) <= MOST_LINK_ANTENNAS &&
        shape[0] * shape[1] > 1) {
        xy_append(set->assumed, sizeof set->assumed, ", its first two axes as nr and nt");
        if (!move_antennas_last(array, error))
            return false;
    }
    set->axes_are_sure = confirmed;
    set->nr = shape[axes - 2];
    set->nt = shape[axes - 1];
    set->subcarriers = axes == 4 || (axes == 3 && listed > 1) ? shape[axes - 3] : 1;
    set->snapshots = array->count / (set->subcarriers * set->nr * set->nt);
    return set->subcarriers <= MOST_SUBCARRIERS ||
           xy_refuse(error, "it has over %d subcarriers. Keep fewer.", MOST_SUBCARRIERS);
}

static bool take_subcarriers(const json_t *offsets, xy_channel_set *set, xy_error *error)
{
    if (json_array_size(offsets) != set->subcarriers)
        return xy_refuse(error, "subcarrier_hz must list the set's %zu subcarriers, not %zu.",
                         set->subcarriers, json_array_size(offsets));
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

static bool is_null_tone(const xy_channel_set *set, size_t tone)
{
    const size_t entries = set->nr * set->nt;
    for (size_t i = 0; i < set->snapshots * entries; i++)
        if (set->h[(i / entries * set->subcarriers + tone) * entries + i % entries] != 0)
            return false;
    return true;
}

/* A whole FFT is often saved with zeros at DC and in the guard bands. */
static bool drop_null_tones(xy_channel_set *set, xy_error *error)
{
    size_t *kept = xy_new(set->subcarriers * sizeof *kept, error), count = 0;
    if (!kept)
        return false;
    for (size_t tone = 0; tone < set->subcarriers; tone++)
        if (!is_null_tone(set, tone))
            kept[count++] = tone;
    if (count && count < set->subcarriers) {
        const size_t entries = set->nr * set->nt;
        for (size_t i = 0; i < set->snapshots * count; i++)
            memmove(set->h + i * entries,
                    set->h + (i / count * set->subcarriers + kept[i % count]) * entries,
                    entries * sizeof *set->h);
        for (size_t i = 0; set->subcarrier_hz && i < count; i++)
            set->subcarrier_hz[i] = set->subcarrier_hz[kept[i]];
        xy_append(set->assumed, sizeof set->assumed, ", %zu all-zero subcarriers as not measured",
                  set->subcarriers - count);
        set->subcarriers = count;
    }
    free(kept);
    return true;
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

bool xy_channel_set_read(const char *path, xy_channel_set *set, xy_error *error)
{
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
    const size_t listed = json_array_size(json_object_get(description, "subcarrier_hz"));
    if (ok && !(ok = take_axes(&array, listed, set, error)))
        xy_error_prefix(error, "%s: ", path);
    if (ok && !(ok = take_description(description, set, error)))
        xy_error_prefix(error, "%s: ", access(beside.text, F_OK) == 0 ? beside.text : path);
    set->h = array.values;
    json_decref(description);
    return ok && drop_null_tones(set, error);
}

bool xy_channel_set_fits(xy_channel_set *set, size_t nr, size_t nt, const char *keys,
                         xy_error *error)
{
    if (!set->axes_are_sure && set->nr * set->nt > nr * nt)
        xy_append(set->assumed, sizeof set->assumed,
                  ", its matrices as %zu by %zu, of which the first %zu by %zu are used", set->nr,
                  set->nt, nr, nt);
    if (set->nr >= nr && set->nt >= nt)
        return true;
    return xy_refuse(
        error,
        "it has nr = %zu rows and nt = %zu columns, where %zu and %zu are needed. Lower %s%s.",
        set->nr, set->nt, nr, nt, keys,
        set->nr > set->nt ? ". Precoding needs nr <= nt, so to use every antenna, swap the "
                            "file's two antenna axes, which reverses the link"
                          : "");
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
                            set->h};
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
}
