#include "files/channel_sets/set_axes.h"

#include "files/channel_sets/axes.h"
#include "files/channel_sets/set_description.h"
#include "files/channel_sets/smoothness.h"
#include "xylink/precode.h"

enum { MOST_SUBCARRIERS = 1 << 16 };

static void describe_naming(const xy_array *array, const char *key, xy_channel_set *set)
{
    char shape[160] = "", smooth[120] = "";
    for (size_t axis = 0; axis < array->axes; axis++) {
        const size_t length = array->shape[axis];
        xy_append(shape, sizeof shape, "%s%zu", axis ? ", " : "", length);
        if (xy_texture_along(array, axis) == XY_SMOOTH)
            xy_append(smooth, sizeof smooth, "%s%zu", *smooth ? " and of " : "", length);
    }
    xy_format(set->naming, sizeof set->naming,
              "To name the axes of its shape (%s), give %s a list with time, subcarrier, rx, tx or "
              "part for each that is longer than 1; see docs/channel-sets.md#axes.",
              shape, key);
    if (*smooth)
        xy_append(set->naming, sizeof set->naming,
                  " Like a channel over frequency, it is smooth along its axis of %s.", smooth);
}

/* Of two to four axes. The antennas come last, or else first, as in MATLAB's pages. */
static const char *usual_names(const xy_array *array, size_t listed, xy_channel_set *set)
{
    const size_t axes = array->axes, *shape = array->shape;
    if (axes == 2)
        return "rx,tx";
    set->axes_are_sure = listed == shape[axes - 3];
    const bool few_last = xy_max(shape[axes - 2], shape[axes - 1]) <= XY_MAX_ANTENNAS;
    const bool few_first = xy_max(shape[0], shape[1]) <= XY_MAX_ANTENNAS && shape[0] * shape[1] > 1;
    const bool third_is_listed = listed > 1 && listed == shape[2] && shape[axes - 3] > 1;
    if (set->axes_are_sure || few_last || !(few_first || third_is_listed))
        return axes == 4 ? "time,subcarrier,rx,tx" : listed > 1 ? "subcarrier,rx,tx" : "time,rx,tx";
    set->axes_are_sure = third_is_listed;
    const char *names = axes == 4    ? "rx,tx,subcarrier,time"
                        : listed > 1 ? "rx,tx,subcarrier"
                                     : "rx,tx,time";
    xy_channel_set_warn(set, "taking its axes as %s. %s", names, set->naming);
    return names;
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

/* Where another axis is smooth, and the subcarriers' is not, the two were mistaken. Names are the
 * user's word, so they are only doubted. So is a set that is smooth nowhere, which may well hold
 * independent draws. */
static bool check_smoothness(const xy_array *arranged, xy_channel_set *set, xy_error *error)
{
    const xy_texture subcarriers = xy_texture_along(arranged, XY_AXIS_SUBCARRIER);
    const bool smooth_antennas = xy_texture_along(arranged, XY_AXIS_RX) == XY_SMOOTH ||
                                 xy_texture_along(arranged, XY_AXIS_TX) == XY_SMOOTH;
    if (subcarriers == XY_SMOOTH || (subcarriers == XY_UNJUDGED && !smooth_antennas))
        return true;
    char why[200];
    if (subcarriers == XY_ROUGH)
        xy_format(why, sizeof why,
                  "it is not smooth along the %zu values that are taken as subcarriers",
                  set->subcarriers);
    else
        xy_format(why, sizeof why, "what is taken as its antennas looks like subcarriers");
    if (!set->axes_are_sure &&
        (smooth_antennas || xy_texture_along(arranged, XY_AXIS_TIME) == XY_SMOOTH))
        return xy_refuse(error, "%s. %s", why, set->naming);
    xy_channel_set_warn(set, "its axes are in doubt, since %s. %s", why, set->naming);
    return true;
}

bool xy_set_take_axes(xy_array *array, const xy_set_source *source, const json_t *description,
                      xy_channel_set *set, xy_error *error)
{
    if (!array->count)
        return xy_refuse(error, "an axis of its shape is empty. Save it again with its values.");
    const size_t listed = json_array_size(json_object_get(description, "subcarrier_hz"));
    describe_naming(array, source->keys->axes, set);
    const bool given = source->axes && *source->axes;
    char described[256] = "";
    if (!given && !xy_set_description_axes(description, described, sizeof described, error))
        return false;
    xy_axes axes;
    const bool named = given || *described;
    if (!(named ? take_named(array, given ? source->axes : described,
                             given ? source->keys->axes : "axes in its .json", &axes, set, error)
                : take_unnamed(array, listed, &axes, set, error)) ||
        !xy_axes_arrange(array, &axes, error))
        return false;
    set->snapshots = array->shape[XY_AXIS_TIME];
    set->subcarriers = array->shape[XY_AXIS_SUBCARRIER];
    set->nr = array->shape[XY_AXIS_RX];
    set->nt = array->shape[XY_AXIS_TX];
    if (set->subcarriers > MOST_SUBCARRIERS)
        return xy_refuse(error, "it has over %d subcarriers. Keep fewer. %s", MOST_SUBCARRIERS,
                         set->naming);
    return check_smoothness(array, set, error);
}
