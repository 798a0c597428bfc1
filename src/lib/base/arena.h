/* The buffers of one object: taken in create, checked once, and freed together. */
#ifndef XY_LIB_BASE_ARENA_H
#define XY_LIB_BASE_ARENA_H

#include <stddef.h>

#include "lib/base/error.h"

enum { XY_CACHE_LINE = 64 };

/* Starts zeroed. */
typedef struct xy_arena {
    void *last;
    bool exhausted;
} xy_arena;

/* Zeroed memory on a cache line. NULL if there is none, which xy_arena_check then reports. */
void *xy_arena_take(xy_arena *arena, size_t count, size_t size);

bool xy_arena_check(const xy_arena *arena, xy_error *error);
void xy_arena_free(xy_arena *arena);

/* One zeroed object, for free(). NULL, with the error set, if there is no memory. */
void *xy_new(size_t size, xy_error *error);

#endif
