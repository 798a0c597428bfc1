#include "formats/channel_set.h"

#include <stdlib.h>
#include <string.h>

#include "base/arena.h"
#include "base/text.h"
#include "formats/file.h"
#include "formats/json.h"
#include "formats/npy.h"

enum { MOST_JSON_BYTES = 1 << 24 };

static bool take_description(const json_t *root, xy_channel_set *set, xy_error *error)
{
    const json_t *offsets = json_object_get(root, "subcarrier_hz");
    if (json_array_size(offsets) != set->subcarriers)
        return xy_refuse(error, "subcarrier_hz must list the set's %zu subcarriers, not %zu.",
                         set->subcarriers, json_array_size(offsets));
    set->subcarrier_hz = xy_new(set->subcarriers * sizeof(double), error);
    if (!set->subcarrier_hz)
        return false;
    for (size_t i = 0; i < set->subcarriers; i++) {
        set->subcarrier_hz[i] = json_number_value(json_array_get(offsets, i));
        if (!json_is_number(json_array_get(offsets, i)) ||
            (i && set->subcarrier_hz[i] <= set->subcarrier_hz[i - 1]))
            return xy_refuse(error, "subcarrier_hz must hold ascending numbers; see entry %zu.", i);
    }
    set->snapshot_s = json_number_value(json_object_get(root, "snapshot_s"));
    if (!(set->snapshot_s >= 1e-6))
        return xy_refuse(error, "snapshot_s must give the seconds between snapshots.");
    const char *credit = json_string_value(json_object_get(root, "credit"));
    const char *licence = json_string_value(json_object_get(root, "licence"));
    xy_format(set->credit, sizeof set->credit, "%s", credit ? credit : "");
    if (licence)
        xy_append(set->credit, sizeof set->credit, " (licence: %s)", licence);
    return true;
}

static bool read_description(const char *npy_path, xy_channel_set *set, xy_error *error)
{
    const char *dot = strrchr(npy_path, '.');
    xy_path path;
    xy_format(path.text, sizeof path.text, "%.*s.json",
              dot && !strchr(dot, '/') ? (int)(dot - npy_path) : (int)strlen(npy_path), npy_path);
    json_t *root = xy_json_read(path.text, MOST_JSON_BYTES, error);
    if (!root) {
        xy_error_prefix(error, "a channel set needs its description beside it: ");
        return false;
    }
    const bool ok = take_description(root, set, error);
    if (!ok)
        xy_error_prefix(error, "%s: ", path.text);
    json_decref(root);
    return ok;
}

bool xy_channel_set_read(const char *npy_path, xy_channel_set *set, xy_error *error)
{
    *set = (xy_channel_set){0};
    xy_npy array;
    if (!xy_npy_read(npy_path, &array, error))
        return false;
    set->h = array.values;
    if (array.axes != 4 || !array.count)
        return xy_refuse(error,
                         "%s: give it the shape (time, subcarrier, nr, nt), with no axis "
                         "empty.",
                         npy_path);
    set->snapshots = array.shape[0];
    set->subcarriers = array.shape[1];
    set->nr = array.shape[2];
    set->nt = array.shape[3];
    return read_description(npy_path, set, error);
}

bool xy_channel_set_write(const xy_channel_set *set, double carrier_hz, const char *source,
                          const char *folder, xy_error *error)
{
    const xy_npy array = {4,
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
