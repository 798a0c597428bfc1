/* The singular values of many channels, and the same pooled for one pair. */
#ifndef XY_SIMULATOR_DESIGN_POPULATION_H
#define XY_SIMULATOR_DESIGN_POPULATION_H

#include "simulator/sim/draws.h"

enum { XY_BETA_CELLS = 400, XY_GAIN_CELLS = 400 };

/* Like channels: their share of all, and their squared singular values. */
typedef struct xy_gain_cell {
    double weight, strong, weak;
} xy_gain_cell;

/* In order of beta, which is the order that a rate table fills fastest. */
typedef struct xy_pooled_pair {
    size_t count;
    xy_gain_cell cells[XY_BETA_CELLS * XY_GAIN_CELLS];
} xy_pooled_pair;

typedef struct xy_population {
    size_t streams;
    xy_pooled_pair fine[XY_MAX_PAIRS], coarse[XY_MAX_PAIRS];
} xy_population;

/* For free(). A Rayleigh channel's total gain is drawn evenly in dB and weighted back, so the deep
 * fades that decide a low BER are well covered. */
xy_population *xy_population_create(const xy_draws *draws, size_t streams, uint64_t seed,
                                    xy_error *error);

/* What a pair's squared singular value is multiplied by, to give the SNR of its real codebook. */
static inline double xy_snr_scale(const xy_population *population, double snr_db)
{
    return 2 * xy_from_db(snr_db) / (double)population->streams;
}

#endif
