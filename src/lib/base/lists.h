/* Short lists of a fixed capacity, for settings. */
#ifndef XY_LIB_BASE_LISTS_H
#define XY_LIB_BASE_LISTS_H

#include <stddef.h>

enum { XY_TEXT_SIZE = 1024, XY_NAME_SIZE = 48, XY_LIST_SIZE = 16 };

typedef struct xy_numbers {
    size_t count;
    double at[XY_LIST_SIZE];
} xy_numbers;

typedef struct xy_names {
    size_t count;
    char at[XY_LIST_SIZE][XY_NAME_SIZE];
} xy_names;

#endif
