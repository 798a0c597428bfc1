/* The flat channels that the simulator draws from. */
#ifndef XY_SIMULATOR_SIM_DRAWS_H
#define XY_SIMULATOR_SIM_DRAWS_H

#include "files/channel_sets/channel_set.h"
#include "lib/kernels/kernels.h"
#include "simulator/sim/conditioned.h"

/* Rayleigh, unless there are singular values, a condition number or a set. */
typedef struct xy_draws {
    size_t nr, nt;
    const double *singular_values; /* one for each antenna of the smaller end */
    const xy_conditioned *conditioned;
    double cond; /* for `conditioned` */
    const xy_channel_set *set;
    size_t matrices; /* of the set, once those that are all zero are gone */
    float set_scale;
    bool random_v;    /* for a fixed channel, where the scheme does not undo V */
    double csi_error; /* the variance of an entry of TX's channel */
} xy_draws;

static inline bool xy_draws_are_fixed(const xy_draws *draws)
{
    return draws->singular_values || draws->conditioned;
}

/* Draw from every snapshot and subcarrier of a set, scaled as a whole to unit mean power.
 * Free the set afterwards, whether or not this succeeds. */
bool xy_draws_read_set(xy_draws *draws, const xy_set_source *source, xy_channel_set *set,
                       xy_error *error);

/* A channel for each lane. */
void xy_draw_channels(const xy_draws *draws, const xy_kernels *kernels, uint64_t seed, size_t lanes,
                      float *channels);

static inline xy_cf xy_set_entry(const xy_draws *draws, size_t matrix, size_t row, size_t column)
{
    const xy_channel_set *set = draws->set;
    return set->h[(matrix * set->nr + row) * set->nt + column];
}

#endif
