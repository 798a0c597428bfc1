/* Building text in a fixed buffer. */
#ifndef XY_BASE_TEXT_H
#define XY_BASE_TEXT_H

#include <stddef.h>

#include "base/error.h"

/* Add to the string in `text`. False if it had to be cut short. */
bool xy_append(char *text, size_t size, const char *format, ...) XY_PRINTF(3, 4);

/* Replace the string in `text`. False if it had to be cut short. */
bool xy_format(char *text, size_t size, const char *format, ...) XY_PRINTF(3, 4);

#endif
