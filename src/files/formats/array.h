/* An array of numbers, as NumPy and MATLAB save them. */
#ifndef XY_FILES_FORMATS_ARRAY_H
#define XY_FILES_FORMATS_ARRAY_H

#include "lib/base/error.h"
#include "lib/base/maths.h"

enum { XY_MOST_AXES = 8, XY_MOST_ARRAY_VALUES = 1 << 28 };

typedef struct xy_array {
    size_t axes, shape[XY_MOST_AXES], count;
    xy_cf *values; /* in C order, and finite; for free() */
    bool real;     /* the file had no imaginary parts */
    bool trimmed;  /* its last axes are gone if they were 1 long, as in MATLAB */
} xy_array;

/* Start from zeros. */
bool xy_array_add_axis(xy_array *array, size_t length, xy_error *error);

/* Store the file's value number `index`. */
bool xy_array_put(xy_array *array, size_t index, bool fortran_order, xy_cd value, xy_error *error);

#endif
