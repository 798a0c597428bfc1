/* Designing a fixed code for a population of channels. */
#ifndef XY_PRECODE_DESIGN_H
#define XY_PRECODE_DESIGN_H

#include "base/error.h"
#include "xylink/precode.h"

typedef struct xy_population {
    size_t streams, channels;
    const float *values; /* [stream][channel], largest first */
} xy_population;

/* Holds the error rates of every candidate share, which designs of one codebook size can reuse. */
typedef struct xy_y_designer xy_y_designer;

xy_y_designer *xy_y_designer_create(size_t bits_per_stream, xy_error *error);
void xy_y_designer_destroy(xy_y_designer *designer);

/* The shares, in steps of 0.005 and outer pair first, that reach `ber` at the least SNR.
 * Returns that SNR in dB. */
double xy_y_designer_run(xy_y_designer *designer, const xy_population *population, double ber,
                         double *shares);

#endif
