/* Four perfect shuffles transpose 16 rows of any length, and vectors are good at those. */
#include "lib/arrays/tiles.h"

#include "lib/base/wide.h"

enum { SHUFFLES = 4 };
_Static_assert(1 << SHUFFLES == XY_LANE_GROUP, "each shuffle moves one bit of the lane's number");

/* NOLINTBEGIN(bugprone-macro-parentheses): the argument is a type. */
#define SHUFFLE(type)                                                                              \
    for (size_t i = 0; forth && i < half; i++) {                                                   \
        ((type *)to)[2 * i] = ((const type *)from)[i];                                             \
        ((type *)to)[2 * i + 1] = ((const type *)from)[half + i];                                  \
    }                                                                                              \
    for (size_t i = 0; !forth && i < half; i++) {                                                  \
        ((type *)to)[i] = ((const type *)from)[2 * i];                                             \
        ((type *)to)[half + i] = ((const type *)from)[2 * i + 1];                                  \
    }
/* NOLINTEND(bugprone-macro-parentheses) */

/* Interleave the two halves, or undo that. */
XY_WIDE static void shuffle(const xy_tile *tile, bool forth, const void *restrict from,
                            void *restrict to)
{
    const size_t half = tile->width * XY_LANE_GROUP / 2;
    if (tile->item_bytes == sizeof(float)) {
        SHUFFLE(float)
    } else if (tile->item_bytes == sizeof(uint16_t)) {
        SHUFFLE(uint16_t)
    } else {
        SHUFFLE(uint8_t)
    }
}

static size_t bytes_of(const xy_tile *tile)
{
    return tile->width * XY_LANE_GROUP * tile->item_bytes;
}

/* The first shuffle writes the first tile of the scratch, and the last one reads it. */
static void transpose(const xy_tile *tile, bool forth, const void *from, void *to)
{
    for (size_t i = 0; i < SHUFFLES; i++) {
        void *next = i + 1 < SHUFFLES ? (char *)tile->scratch + i % 2 * bytes_of(tile) : to;
        shuffle(tile, forth, from, next);
        from = next;
    }
}

void xy_rows_to_lanes(xy_tile tile, const void *rows, void *lanes)
{
    const size_t held = tile.items * tile.item_bytes;
    if (held < bytes_of(&tile)) {
        memcpy(lanes, rows, held);
        memset((char *)lanes + held, 0, bytes_of(&tile) - held);
        rows = lanes;
    }
    transpose(&tile, true, rows, lanes);
}

void xy_lanes_to_rows(xy_tile tile, const void *lanes, void *rows)
{
    const size_t held = tile.items * tile.item_bytes;
    void *whole = held < bytes_of(&tile) ? (char *)tile.scratch + bytes_of(&tile) : rows;
    transpose(&tile, false, lanes, whole);
    if (whole != rows)
        memcpy(rows, whole, held);
}
