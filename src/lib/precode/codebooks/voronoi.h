/* The decision regions of a real codebook under ML decoding. */
#ifndef XY_LIB_PRECODE_CODEBOOKS_VORONOI_H
#define XY_LIB_PRECODE_CODEBOOKS_VORONOI_H

#include <stdint.h>

#include "lib/precode/codebooks/codebook.h"

/* Part of the bisector of two points, measured along it from their midpoint. */
typedef struct xy_edge {
    size_t first, second;
    xy_point middle, normal; /* the unit normal points from first to second */
    double from, to;
} xy_edge;

typedef struct xy_voronoi {
    size_t points, edges;
    bool is_lattice; /* and then it is also symmetric about the origin */
    double least_distance;
    double strong[XY_MAX_POINTS], weak[XY_MAX_POINTS]; /* NaN past the last point */
    uint16_t place[XY_MAX_POINTS]; /* as xy_codebook_place; an edge's second point has the higher */
    xy_edge edge[3 * XY_MAX_POINTS]; /* a planar graph has no more */
} xy_voronoi;

/* The regions of a codebook whose weak axis is `beta` times weaker than its strong one. */
void xy_voronoi_build(xy_voronoi *voronoi, const xy_codebook *codebook, double beta);

#endif
