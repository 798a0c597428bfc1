/* Exact error rates of a real codebook under ML decoding in Gaussian noise.
 *
 * Along a ray from the sent point, the cost of the decision changes only where the ray crosses an
 * edge between two decision regions. So the mean cost is a signed sum, over the edges, of the
 * Gaussian mass that lies behind each. */
#ifndef XY_LIB_PRECODE_CODEBOOKS_VORONOI_H
#define XY_LIB_PRECODE_CODEBOOKS_VORONOI_H

#include "lib/precode/codebooks/codebook.h"

/* Part of the bisector of two points, measured along it from their midpoint. */
typedef struct xy_edge {
    size_t first, second;
    xy_point middle, normal; /* the unit normal points from first to second */
    double from, to;
} xy_edge;

typedef struct xy_voronoi {
    size_t points, edges;
    bool symmetric;
    double least_distance;
    xy_point point[XY_MAX_POINTS];
    xy_edge edge[3 * XY_MAX_POINTS]; /* a planar graph has no more */
} xy_voronoi;

typedef struct xy_symbol_errors {
    double bits;    /* wrong bits per symbol */
    double symbols; /* the chance of a wrong symbol */
} xy_symbol_errors;

/* The regions of a codebook whose weak axis is `beta` times weaker than its strong one. */
void xy_voronoi_build(xy_voronoi *voronoi, const xy_codebook *codebook, double beta);

/* `sigma` is the noise on each axis. The relative error is about 1e-4. */
xy_symbol_errors xy_voronoi_errors(const xy_voronoi *voronoi, double sigma);

#endif
