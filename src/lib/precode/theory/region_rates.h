/* Exact error rates of a real codebook under ML decoding in Gaussian noise.
 *
 * Along a ray from the sent point, the cost of the decision changes only where the ray crosses an
 * edge between two decision regions. So the mean cost is a signed sum, over the edges, of the
 * Gaussian mass that lies behind each. */
#ifndef XY_LIB_PRECODE_THEORY_REGION_RATES_H
#define XY_LIB_PRECODE_THEORY_REGION_RATES_H

#include "lib/precode/codebooks/voronoi.h"

typedef struct xy_symbol_errors {
    double bits;    /* wrong bits per symbol */
    double symbols; /* the chance of a wrong symbol */
} xy_symbol_errors;

/* `sigma` is the noise on each axis. The relative error is about 1e-4. */
xy_symbol_errors xy_voronoi_errors(const xy_voronoi *voronoi, double sigma);

/* The same for several, largest first. They cost little more than the first alone. */
void xy_voronoi_errors_at(const xy_voronoi *voronoi, const double *sigmas, size_t count,
                          xy_symbol_errors *errors);

#endif
