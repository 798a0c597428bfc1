/* The channel at the middle of a block's payload, which comes about a millisecond after its
 * sounding. RX extrapolates it from the last two soundings, as far as they show movement. */
#ifndef XY_CSI_BLOCK_CHANNEL_H
#define XY_CSI_BLOCK_CHANNEL_H

#include "base/arena.h"
#include "link/params.h"
#include "phy/head_rx.h"

typedef struct xy_block_channel {
    const xy_link_params *params;
    float *latest, *previous; /* the second less the first, once aligned */
    uint32_t slot;
    size_t steps, odd_steps;
    bool has_latest, has_previous;
    /* Running means: the channel's energy, its change from slot to slot, and the noise in that.
     * Aligning hides the change of the common phase, which is as large as that of the common gain.
     */
    double energy, change, noise, hidden;
    double sounding_error; /* of the latest, over the noise */
} xy_block_channel;

void xy_block_channel_make(xy_block_channel *own, xy_arena *arena, const xy_link_params *params);
void xy_block_channel_keep(xy_block_channel *own, uint32_t slot, const xy_sounding *sounding);

/* For the latest slot. Returns the variance of an entry, over the noise. */
double xy_block_channel_write(const xy_block_channel *own, float *channel);

/* The largest shift of a Jakes spectrum that changes as fast. */
double xy_block_channel_doppler_hz(const xy_block_channel *own);

#endif
