#include "files/formats/array.h"

#include <float.h>

bool xy_array_add_axis(xy_array *array, size_t length, xy_error *error)
{
    const size_t before = array->axes ? array->count : 1;
    if (array->axes == XY_MOST_AXES)
        return xy_refuse(error,
                         "it has over %d axes. Squeeze out those of length 1, and name the rest "
                         "with --axes or scene.axes.",
                         XY_MOST_AXES);
    if (length > XY_MOST_ARRAY_VALUES / xy_max(before, 1))
        return xy_refuse(error, "it has over %d values. Keep fewer snapshots.",
                         XY_MOST_ARRAY_VALUES);
    array->shape[array->axes++] = length;
    array->count = before * length;
    return true;
}

bool xy_array_put(xy_array *array, size_t index, bool fortran_order, xy_cd value, xy_error *error)
{
    if (!(fabs(creal(value)) <= FLT_MAX && fabs(cimag(value)) <= FLT_MAX))
        return xy_refuse(error,
                         "value %zu is not finite. Set such values to 0, with %s; a subcarrier of "
                         "zeros is left out.",
                         index,
                         array->trimmed ? "H(~isfinite(H)) = 0" : "h[~numpy.isfinite(h)] = 0");
    size_t at = fortran_order ? 0 : index;
    for (size_t axis = 0; fortran_order && axis < array->axes; axis++) {
        at = at * array->shape[axis] + index % array->shape[axis];
        index /= array->shape[axis];
    }
    array->values[at] = (xy_cf)value;
    return true;
}
