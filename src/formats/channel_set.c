#include "formats/channel_set.h"

#include <jansson.h>
#include <stdlib.h>
#include <string.h>

#include "base/arena.h"
#include "base/text.h"
#include "formats/file.h"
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
    size_t size;
    char *text = xy_file_read(path.text, MOST_JSON_BYTES, &size, error);
    if (!text) {
        xy_error_prefix(error, "a channel set needs its description beside it: ");
        return false;
    }
    const size_t mark = strncmp(text, "\xef\xbb\xbf", 3) ? 0 : 3;
    json_error_t fault;
    json_t *root = json_loadb(text + mark, size - mark, JSON_REJECT_DUPLICATES, &fault);
    free(text);
    if (!root)
        return xy_refuse(error, "%s:%d: %s. Mend the JSON.", path.text, fault.line, fault.text);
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

void xy_channel_set_free(xy_channel_set *set)
{
    free(set->h);
    free(set->subcarrier_hz);
}
