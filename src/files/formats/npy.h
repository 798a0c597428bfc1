/* NumPy's .npy files. */
#ifndef XY_FILES_FORMATS_NPY_H
#define XY_FILES_FORMATS_NPY_H

#include <stdio.h>

#include "files/formats/array.h"

/* Takes complex64, complex128, float32 or float64, of any version, order and endianness. Free the
 * values afterwards, whether or not this succeeds. */
bool xy_npy_read(const char *path, xy_array *array, xy_error *error);

/* The header of an array in C order, of a type such as "|i1". It always has this length. */
enum { XY_NPY_HEADER_BYTES = 256 };
void xy_npy_write_header(const char *type, const size_t *shape, size_t axes, FILE *out);

/* The shape in such a header. Returns how many axes it has. */
size_t xy_npy_written_shape(const char *header, size_t *shape, size_t most_axes);

/* As complex64, after a header of "<c8". */
void xy_npy_write_values(const xy_cf *values, size_t count, FILE *out);

#endif
