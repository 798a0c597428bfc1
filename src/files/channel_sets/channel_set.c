#include "files/channel_sets/channel_set.h"

#include <stdlib.h>
#include <unistd.h>

#include "files/channel_sets/screening.h"
#include "files/channel_sets/set_axes.h"
#include "files/channel_sets/set_description.h"
#include "files/channel_sets/set_levels.h"
#include "files/formats/file.h"
#include "files/formats/mat.h"
#include "files/formats/npy.h"

static bool refuse_touchstone(const char *path, unsigned long ports, xy_error *error)
{
    return xy_refuse(
        error,
        "%s: this is a Touchstone file. If its first %lu ports transmit, convert it with "
        "scikit-rf:\n"
        "  import json, numpy, skrf; n = skrf.Network('NAME.s%lup'); numpy.save('NAME.npy', n.s[:, "
        "%lu:, :%lu])\n"
        "  json.dump({'subcarrier_hz': list(n.f - n.f.mean())}, open('NAME.json', 'w'))",
        path, ports / 2, ports, ports / 2, ports / 2);
}

static bool read_array(const char *path, xy_array *array, json_t *description, xy_error *error)
{
    const char *suffix = xy_suffix_of(path);
    char *end = NULL;
    const unsigned long ports = strncasecmp(suffix, ".s", 2) ? 0 : strtoul(suffix + 2, &end, 10);
    if (ports > 1 && !strcasecmp(end, "p"))
        return refuse_touchstone(path, ports, error);
    return xy_is_mat(path) ? xy_mat_read(path, array, description, error)
                           : xy_npy_read(path, array, error);
}

bool xy_channel_set_read(const xy_set_source *source, xy_channel_set *set, xy_error *error)
{
    const char *path = source->path;
    const xy_path beside = xy_path_ending_in(path, ".json");
    *set = (xy_channel_set){0};
    xy_array array = {0};
    json_t *description = json_object();
    bool ok = read_array(path, &array, description, error) &&
              xy_set_description_read(beside.text, description, set, error);
    if (ok && !(ok = xy_set_take_axes(&array, source, description, set, error)))
        xy_error_prefix(error, "%s: ", path);
    if (ok && !(ok = xy_set_description_take(description, set, error)))
        xy_error_prefix(error, "%s: ", access(beside.text, F_OK) == 0 ? beside.text : path);
    set->h = array.values;
    json_decref(description);
    return ok && xy_screen_subcarriers(set, error);
}

/* As a passive network's S-matrix is, to within what an analyser measures. */
static bool is_symmetric(const xy_channel_set *set)
{
    double apart = 0, power = 0;
    for (size_t i = 0; set->nr == set->nt && i < set->subcarriers * set->nr * set->nt; i++) {
        const xy_cf *h = xy_channel_set_matrix(set, 0, i / (set->nr * set->nt));
        const size_t row = i / set->nt % set->nr, column = i % set->nt;
        apart += xy_wide_power((xy_cd)h[row * set->nt + column] - h[column * set->nt + row]);
        power += row != column ? xy_wide_power(h[row * set->nt + column]) : 0;
    }
    return apart < 0.01 * power;
}

static void keep_antennas(xy_channel_set *set, size_t nr, size_t nt)
{
    char hint[sizeof set->naming] = "";
    if (is_symmetric(set))
        xy_format(hint, sizeof hint,
                  " They are symmetric, as a network analyser's S-matrix is. That corner would "
                  "hold its reflections, so save the channel alone: h[..., %zu:, :%zu].",
                  set->nr / 2, set->nr / 2);
    else if (!set->axes_are_sure && !strstr(set->warnings, set->naming))
        xy_format(hint, sizeof hint, " %s", set->naming);
    xy_channel_set_warn(
        set, "its matrices are %zu by %zu, of which only the first %zu by %zu are used.%s", set->nr,
        set->nt, nr, nt, hint);
    for (size_t i = 0; i < set->snapshots * set->subcarriers * nr * nt; i++)
        set->h[i] = set->h[(i / (nr * nt) * set->nr + i / nt % nr) * set->nt + i % nt];
    set->nr = nr;
    set->nt = nt;
}

bool xy_channel_set_narrow(xy_channel_set *set, const xy_set_source *source, size_t nr, size_t nt,
                           xy_error *error)
{
    if (set->nr < nr || set->nt < nt)
        return xy_refuse(
            error,
            "it has nr = %zu rows and nt = %zu columns, where %zu and %zu are needed. Lower %s%s. "
            "%s",
            set->nr, set->nt, nr, nt, source->keys->antennas,
            set->nr >= nt && set->nt >= nr
                ? ", or swap the file's two antenna axes or their names, which reverses the link"
                : "",
            set->naming);
    if (set->nr * set->nt > nr * nt)
        keep_antennas(set, nr, nt);
    xy_screen_snapshots(set);
    return xy_set_level(set, source, error);
}

bool xy_scale_to_unit_power(double power, float *scale, xy_error *error)
{
    if (!(power >= 1e-70 && power <= 1e70))
        return xy_refuse(error, "the values in use are all zero, or their RMS lies outside 1e-35 "
                                "to 1e35. Scale them to about 1.");
    *scale = (float)(1 / sqrt(power));
    return true;
}

void xy_channel_set_free(xy_channel_set *set)
{
    free(set->h);
    free(set->subcarrier_hz);
    free(set->tone_numbers);
}
