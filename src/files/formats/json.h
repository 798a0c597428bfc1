/* Reading a JSON file. */
#ifndef XY_FILES_FORMATS_JSON_H
#define XY_FILES_FORMATS_JSON_H

#include <jansson.h>

#include "lib/base/error.h"

/* For json_decref. A byte-order mark is skipped. */
json_t *xy_json_read(const char *path, size_t most_bytes, xy_error *error);

/* The same from text that ends in a zero. `origin` names it in a message. */
json_t *xy_json_parse(const char *text, size_t size, const char *origin, xy_error *error);

#endif
