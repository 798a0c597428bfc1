/* NumPy's .npy files of complex numbers. */
#ifndef XY_FORMATS_NPY_H
#define XY_FORMATS_NPY_H

#include <stdio.h>

#include "formats/array.h"

/* Takes complex64 or complex128, of any version, order and endianness. Free the values afterwards,
 * whether or not this succeeds. */
bool xy_npy_read(const char *path, xy_array *array, xy_error *error);

/* As complex64. */
void xy_npy_write(const xy_array *array, FILE *out);

#endif
