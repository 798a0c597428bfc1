#include "files/channel_sets/set_description.h"

#include <unistd.h>

#include "files/formats/file.h"
#include "lib/base/arena.h"

/* The most subcarriers take 1.7 MB at full precision. A parsed file can take 45 times its size. */
enum { MOST_JSON_BYTES = 1 << 21 };

static const char *const known_keys[] = {"axes", "subcarrier_hz", "snapshot_s", "credit",
                                         "licence"};

/* NULL if it is none of ours. */
static const char *usual_spelling(const char *typed)
{
    for (size_t i = 0; i < XY_COUNT(known_keys); i++)
        if (xy_spells(typed, strlen(typed), known_keys[i]))
            return known_keys[i];
    return xy_spells(typed, strlen(typed), "license") ? "licence" : NULL;
}

/* A description may hold the user's own notes, so only a slip of a letter or two is named, or a
 * key with another unit or none. */
static void warn_if_near(const char *typed, const json_t *description, xy_channel_set *set)
{
    for (size_t i = 0; i < XY_COUNT(known_keys) && xy_is_plain_text(typed); i++) {
        const char *known = known_keys[i];
        if (!json_object_get(description, known) &&
            (xy_edit_distance(typed, known) <= 2 ||
             !strncasecmp(typed, known, strcspn(known, "_"))))
            xy_channel_set_warn(
                set, "its .json has the key \"%.40s\", which is not read. Did you mean %s?", typed,
                known);
    }
}

static bool take_keys(json_t *root, json_t *description, xy_channel_set *set, xy_error *error)
{
    const char *typed;
    json_t *value;
    json_object_foreach(root, typed, value)
    {
        const char *key = usual_spelling(typed);
        const json_t *other = key ? json_object_get(root, key) : NULL;
        if (other && !json_equal(other, value))
            return xy_refuse(error, "it gives both %s and %s. Keep one.", key, typed);
        if (key)
            json_object_set(description, key, value);
    }
    json_object_foreach(root, typed, value) if (!usual_spelling(typed))
        warn_if_near(typed, description, set);
    return json_is_object(root) || xy_refuse(error, "give a JSON object, in { }.");
}

bool xy_set_description_read(const char *path, json_t *description, xy_channel_set *set,
                             xy_error *error)
{
    if (access(path, F_OK) != 0)
        return true;
    json_t *root = xy_json_read(path, MOST_JSON_BYTES, error);
    const bool ok = root && take_keys(root, description, set, error);
    if (root && !ok)
        xy_error_prefix(error, "%s: ", path);
    json_decref(root);
    return ok;
}

/* They are given as one text, or as a list. */
bool xy_set_description_axes(const json_t *description, char *names, size_t size, xy_error *error)
{
    const json_t *value = json_object_get(description, "axes");
    bool ok = !value || json_is_string(value) || json_array_size(value);
    xy_format(names, size, "%s", json_is_string(value) ? json_string_value(value) : "");
    for (size_t i = 0; ok && i < json_array_size(value); i++) {
        const char *name = json_string_value(json_array_get(value, i));
        ok = name && xy_append(names, size, "%s%s", i ? "," : "", name);
    }
    return (ok && xy_is_plain_text(names)) ||
           xy_refuse(error, "axes in its .json must be names, such as \"rx,tx,time,subcarrier\".");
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
            return xy_refuse(
                error,
                "subcarrier_hz must hold ascending numbers; see entry %zu. If it is in the FFT's "
                "order, with DC first, give it and the set's subcarriers to numpy.fft.fftshift.",
                i);
    }
    return set->subcarrier_hz != NULL;
}

bool xy_set_description_take(const json_t *description, xy_channel_set *set, xy_error *error)
{
    const json_t *offsets = json_object_get(description, "subcarrier_hz");
    const json_t *spacing = json_object_get(description, "snapshot_s");
    const char *credit = json_string_value(json_object_get(description, "credit"));
    const char *licence = json_string_value(json_object_get(description, "licence"));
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

bool xy_set_description_write(const xy_channel_set *set, json_t *more, const char *folder,
                              xy_error *error)
{
    xy_output output;
    if (!xy_output_open(&output, folder, "channel.json", error)) {
        json_decref(more);
        return false;
    }
    json_t *root = json_pack("{s[] sf so*}", "subcarrier_hz", "snapshot_s", set->snapshot_s,
                             "credit", *set->credit ? json_string(set->credit) : NULL);
    bool whole = !json_object_update_new(root, more);
    for (size_t i = 0; i < set->subcarriers; i++)
        whole &= !json_array_append_new(json_object_get(root, "subcarrier_hz"),
                                        json_real(set->subcarrier_hz[i]));
    json_dumpf(root, output.file, JSON_INDENT(1) | JSON_REAL_PRECISION(12));
    json_decref(root);
    fputc('\n', output.file);
    return xy_output_close(&output, error) && (whole || xy_fail(error, "out of memory"));
}
