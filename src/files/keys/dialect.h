/* From a file as people save it to text that libconfig 1.5 reads as they meant it. */
#ifndef XY_FILES_KEYS_DIALECT_H
#define XY_FILES_KEYS_DIALECT_H

#include <stddef.h>

#include "lib/base/error.h"

/* Line for line, and for free(). `text` has a zero after its `size` bytes, and is changed. */
char *xy_dialect_translate(const char *path, char *text, size_t size, xy_error *error);

#endif
