/* Between XY_LANE_GROUP rows of `width` items each, and `width` rows of lanes. */
#ifndef XY_LIB_ARRAYS_TILES_H
#define XY_LIB_ARRAYS_TILES_H

#include <stddef.h>

/* Items have 1, 2 or 4 bytes. `scratch` has room for two tiles. */
typedef struct xy_tile {
    size_t width, item_bytes;
    size_t items; /* that the rows really hold: the rest are taken as 0, and never written */
    void *scratch;
} xy_tile;

void xy_rows_to_lanes(xy_tile tile, const void *rows, void *lanes);
void xy_lanes_to_rows(xy_tile tile, const void *lanes, void *rows);

#endif
