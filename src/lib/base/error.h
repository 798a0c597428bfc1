/* Filling in an xy_error. */
#ifndef XY_LIB_BASE_ERROR_H
#define XY_LIB_BASE_ERROR_H

#include <stdbool.h>

#include "xylink/error.h"

#define XY_PRINTF(format_at, first_at) __attribute__((format(printf, format_at, first_at)))

void xy_error_set(xy_error *error, xy_status status, const char *format, ...) XY_PRINTF(3, 4);

/* Put context, such as a file and line, in front of the message. */
void xy_error_prefix(xy_error *error, const char *format, ...) XY_PRINTF(2, 3);

static inline bool xy_false(void)
{
    return false;
}

/* Both yield false, so that a caller can write `return xy_fail(...)`. */
#define xy_fail(error, ...) (xy_error_set(error, XY_FAILED, __VA_ARGS__), xy_false())
#define xy_refuse(error, ...) (xy_error_set(error, XY_BAD_INPUT, __VA_ARGS__), xy_false())

#endif
