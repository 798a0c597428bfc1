/* Designing a fixed code for a population of channels, from exact error rates. */
#ifndef XY_SIMULATOR_DESIGN_DESIGN_H
#define XY_SIMULATOR_DESIGN_DESIGN_H

#include "lib/precode/codebooks/codebook.h"
#include "simulator/design/population.h"

/* The least BER at an SNR; or, if that is NaN, the least SNR for a BER. */
typedef struct xy_design_goal {
    double snr_db, ber;
} xy_design_goal;

typedef struct xy_design {
    xy_codebook codebooks[XY_MAX_PAIRS]; /* outer pair first */
    xy_design_goal reached;              /* its SNR is infinite if the BER is out of reach */
} xy_design;

/* Holds the error rates of every codebook that it has tried, for later designs of the same size. */
typedef struct xy_designer xy_designer;

xy_designer *xy_designer_create(xy_codebook_kind kind, size_t bits_per_stream, xy_error *error);
void xy_designer_destroy(xy_designer *designer);

/* Angles are in steps of 0.05 degrees, and shares in steps of 0.005. */
bool xy_designer_run(xy_designer *designer, const xy_population *population, xy_design_goal goal,
                     xy_design *design, xy_error *error);

/* Fill in what the design's codebooks reach. */
bool xy_design_rate(const xy_population *population, xy_design_goal goal, xy_design *design,
                    xy_error *error);

#endif
