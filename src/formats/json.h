/* Reading a JSON file. */
#ifndef XY_FORMATS_JSON_H
#define XY_FORMATS_JSON_H

#include <jansson.h>

#include "base/error.h"

/* For json_decref. A byte-order mark is skipped. */
json_t *xy_json_read(const char *path, size_t most_bytes, xy_error *error);

#endif
