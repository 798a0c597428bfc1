#include "base/text.h"

#include <stdarg.h>
#include <stdio.h>
#include <string.h>

bool xy_append(char *text, size_t size, const char *format, ...)
{
    const size_t used = strlen(text);
    va_list arguments;
    va_start(arguments, format);
    const int length = vsnprintf(text + used, size - used, format, arguments);
    va_end(arguments);
    return length >= 0 && (size_t)length < size - used;
}

bool xy_format(char *text, size_t size, const char *format, ...)
{
    va_list arguments;
    va_start(arguments, format);
    const int length = vsnprintf(text, size, format, arguments);
    va_end(arguments);
    return length >= 0 && (size_t)length < size;
}

bool xy_lines_next(const char **lines, xy_line *line)
{
    const char *at = *lines;
    const size_t length = strcspn(at, "\n"), key = strcspn(at, "=\n"), value = key + (key < length);
    xy_format(line->key, sizeof line->key, "%.*s", (int)key, at);
    xy_format(line->value, sizeof line->value, "%.*s", (int)(length - value), at + value);
    *lines += length + (at[length] != '\0');
    return *at != '\0';
}

bool xy_lines_find(const char *lines, const char *key, char *value, size_t size)
{
    for (xy_line line; xy_lines_next(&lines, &line);) {
        if (!strcmp(line.key, key)) {
            xy_format(value, size, "%s", line.value);
            return true;
        }
    }
    return false;
}
