#include "files/channel_sets/axes.h"

#include <stdlib.h>

#include "lib/base/arena.h"
#include "lib/base/text.h"

static const char *const axis_names[XY_AXIS_KINDS] = {"time", "subcarrier", "rx", "tx", "part"};

static bool split_names(const char *text, xy_axes *named, size_t *count, xy_error *error)
{
    for (*count = 0; text; ++*count) {
        text += strspn(text, " ");
        const size_t whole = strcspn(text, ",");
        size_t length = whole;
        while (length && text[length - 1] == ' ')
            length--;
        xy_axis kind = 0;
        while (kind < XY_AXIS_KINDS && !xy_spells(text, length, axis_names[kind]))
            kind++;
        if (kind == XY_AXIS_KINDS)
            return xy_refuse(error, "\"%.*s\" is no name of an axis.", (int)xy_min(length, 40),
                             text);
        if (*count == XY_MOST_AXES)
            return xy_refuse(error, "that is over %d names.", XY_MOST_AXES);
        named->of[*count] = kind;
        text = text[whole] ? text + whole + 1 : NULL;
    }
    return true;
}

static bool check_axes(const xy_array *array, const xy_axes *axes, xy_error *error)
{
    bool seen[XY_AXIS_KINDS] = {false};
    for (size_t axis = 0; axis < array->axes; axis++) {
        const xy_axis kind = axes->of[axis];
        if (kind == XY_AXIS_PART && !array->real)
            return xy_refuse(error, "its numbers are complex already, so no axis is a part.");
        if (kind == XY_AXIS_PART && array->shape[axis] != 2)
            return xy_refuse(error, "the axis named part is %zu long, not 2.", array->shape[axis]);
        if (array->shape[axis] == 1)
            continue;
        if (seen[kind] && kind != XY_AXIS_TIME)
            return xy_refuse(error, "two axes are named %s, and only time may name several.",
                             axis_names[kind]);
        seen[kind] = true;
    }
    return !array->real || seen[XY_AXIS_PART] ||
           xy_refuse(error, "its numbers are real, not complex, and no axis is named part.");
}

bool xy_axes_parse(const char *names, const xy_array *array, xy_axes *axes, xy_error *error)
{
    xy_axes named = {0};
    size_t count, long_axes = 0;
    if (!split_names(names, &named, &count, error))
        return false;
    const bool all = count == array->axes || (count > array->axes && array->trimmed);
    *axes = (xy_axes){0};
    for (size_t axis = 0; axis < array->axes; axis++) {
        if (all || array->shape[axis] > 1)
            axes->of[axis] = named.of[all ? axis : long_axes];
        long_axes += array->shape[axis] > 1;
    }
    if (!all && count != long_axes)
        return xy_refuse(error, "that names %zu, and it has %zu axes longer than 1.", count,
                         long_axes);
    return check_axes(array, axes, error);
}

bool xy_axes_arrange(xy_array *array, const xy_axes *axes, xy_error *error)
{
    /* How far a step along each axis moves in the result, in floats. */
    size_t strides[XY_MOST_AXES] = {0}, lengths[XY_AXIS_KINDS], floats = array->real ? 1 : 2;
    for (size_t kind = XY_AXIS_KINDS; kind--;) {
        lengths[kind] = 1;
        for (size_t axis = array->axes; axis--;) {
            if (axes->of[axis] != kind)
                continue;
            strides[axis] = floats;
            floats *= array->shape[axis];
            lengths[kind] *= array->shape[axis];
        }
    }
    float *parts = xy_new(floats * sizeof *parts, error);
    if (!parts)
        return false;
    for (size_t i = 0; i < array->count; i++) {
        size_t to = 0;
        for (size_t axis = array->axes, rest = i; axis--; rest /= array->shape[axis])
            to += rest % array->shape[axis] * strides[axis];
        parts[to] = crealf(array->values[i]);
        if (!array->real)
            parts[to + 1] = cimagf(array->values[i]);
    }
    free(array->values);
    *array = (xy_array){.axes = XY_AXIS_PART, .count = floats / 2, .values = (xy_cf *)parts};
    memcpy(array->shape, lengths, array->axes * sizeof *lengths);
    return true;
}
