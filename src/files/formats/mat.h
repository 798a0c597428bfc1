/* MATLAB's .mat files, of any version. */
#ifndef XY_FILES_FORMATS_MAT_H
#define XY_FILES_FORMATS_MAT_H

#include <jansson.h>

#include "files/formats/array.h"

bool xy_is_mat(const char *path);

/* The variable H, complex or real, or else the only complex one. The real variables subcarrier_hz
 * and snapshot_s go into `description`. Free the values afterwards, whether or not this succeeds.
 */
bool xy_mat_read(const char *path, xy_array *array, json_t *description, xy_error *error);

#endif
