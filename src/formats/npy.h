/* NumPy's .npy files. */
#ifndef XY_FORMATS_NPY_H
#define XY_FORMATS_NPY_H

#include <stdio.h>

#include "formats/array.h"

/* Takes complex64, complex128, float32 or float64, of any version, order and endianness. Free the
 * values afterwards, whether or not this succeeds. */
bool xy_npy_read(const char *path, xy_array *array, xy_error *error);

/* As complex64. */
void xy_npy_write(const xy_array *array, FILE *out);

#endif
