/* NumPy's .npy files of complex numbers. */
#ifndef XY_FORMATS_NPY_H
#define XY_FORMATS_NPY_H

#include <stdio.h>

#include "base/error.h"
#include "base/maths.h"

enum { XY_NPY_MOST_AXES = 8 };

typedef struct xy_npy {
    size_t axes, shape[XY_NPY_MOST_AXES], count;
    xy_cf *values; /* in C order, and finite; for free() */
} xy_npy;

/* Takes little-endian complex64 or complex128, in either order. */
bool xy_npy_read(const char *path, xy_npy *array, xy_error *error);

/* As complex64. */
void xy_npy_write(const xy_npy *array, FILE *out);

#endif
