/* Building text in a fixed buffer. */
#ifndef XY_BASE_TEXT_H
#define XY_BASE_TEXT_H

#include <stddef.h>

#include "base/error.h"

/* Add to the string in `text`. False if it had to be cut short. */
bool xy_append(char *text, size_t size, const char *format, ...) XY_PRINTF(3, 4);

/* Replace the string in `text`. False if it had to be cut short. */
bool xy_format(char *text, size_t size, const char *format, ...) XY_PRINTF(3, 4);

/* Well-formed UTF-8, without control characters. */
bool xy_is_plain_text(const char *text);

/* Lines of key=value. Each call takes one, and moves `*lines` on; false at the end. */
typedef struct xy_line {
    char key[64], value[1024];
} xy_line;
bool xy_lines_next(const char **lines, xy_line *line);

/* Copy one key's value. False if no line has that key. */
bool xy_lines_find(const char *lines, const char *key, char *value, size_t size);

#endif
