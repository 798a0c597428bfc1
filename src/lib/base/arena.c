#include "lib/base/arena.h"

#include <stdint.h>
#include <stdlib.h>
#include <string.h>

void *xy_arena_take(xy_arena *arena, size_t count, size_t size)
{
    /* The first cache line of each allocation links to the one before. */
    void *block = NULL;
    if (count > SIZE_MAX / 2 / size ||
        posix_memalign(&block, XY_CACHE_LINE, XY_CACHE_LINE + count * size) != 0) {
        arena->exhausted = true;
        return NULL;
    }
    /* Writing every page now keeps page faults off the sample path. */
    memset(block, 0, XY_CACHE_LINE + count * size);
    *(void **)block = arena->last;
    arena->last = block;
    return (char *)block + XY_CACHE_LINE;
}

bool xy_arena_check(const xy_arena *arena, xy_error *error)
{
    return !arena->exhausted || xy_fail(error, "out of memory");
}

void xy_arena_free(xy_arena *arena)
{
    while (arena->last) {
        void *block = arena->last;
        arena->last = *(void **)block;
        free(block);
    }
}

void *xy_new(size_t size, xy_error *error)
{
    void *object = calloc(1, size);
    if (!object)
        xy_error_set(error, XY_FAILED, "out of memory");
    return object;
}
