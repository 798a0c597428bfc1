/* The effective channel through a payload: on each tone, a straight line in time. It comes from the
 * pilots at both ends, and is then fitted again to the receiver's own decisions. All is whitened.
 */
#ifndef XY_MODEM_PHY_ESTIMATE_CHANNEL_TRACKING_H
#define XY_MODEM_PHY_ESTIMATE_CHANNEL_TRACKING_H

#include "lib/base/arena.h"
#include "lib/kernels/kernels.h"
#include "modem/phy/layout.h"

typedef struct xy_tracked_channel {
    const xy_layout *layout;
    size_t chains, streams;
    size_t blocks[2]; /* of pilots: opening, and closing */
    /* The caller writes their estimates, and the spread of each one's blocks over the noise. */
    float *pilots[2], spreads[2];
    float inverse_variance[2]; /* the inverse of each estimate's variance */

    float *measured;      /* at the payload's middle, from the pilots alone */
    float *middle, *rate; /* the line: there, and its change for each symbol */
    float rate_variance;  /* of an entry, as far as the pilots' noise does not explain it */
    float mean_leverage;  /* the refit's error in a symbol, over the noise */
    float *weights, *steps;
} xy_tracked_channel;

void xy_tracked_channel_make(xy_tracked_channel *track, xy_arena *arena, const xy_layout *layout,
                             size_t chains, size_t streams);

/* From the pilots. This turns the closing ones onto the opening ones' phase. */
void xy_tracked_channel_start(xy_tracked_channel *track);

/* Into how many stretches to cut the payload, so that the channel is as good as steady in each. */
size_t xy_tracked_channel_stretches(const xy_tracked_channel *track);

/* `symbol` counts from the payload's first, and may have a fraction. */
void xy_tracked_channel_at(const xy_tracked_channel *track, double symbol, float *channel);

/* The whole payload, with this channel. */
xy_payload_part xy_tracked_channel_payload(const xy_tracked_channel *track, const float *symbols,
                                           float *tones, float *expected);

/* Empty sums for a refit, which the caller fills from the whole payload. */
xy_error_sums xy_tracked_channel_sums(xy_tracked_channel *track, float *powers);

/* Fit the line to the pilots and those sums together. */
void xy_tracked_channel_refit(xy_tracked_channel *track);

/* A symbol has pulled that fit towards its own decision, so its tones are moved as if it had been
 * left out. */
void xy_tracked_channel_leave_out(xy_tracked_channel *track, const xy_kernels *kernels,
                                  const xy_payload_part *payload);

/* Move `count` symbols' tones, from number `first`, to what the channel of another time would have
 * given them. */
void xy_tracked_channel_steady(const xy_tracked_channel *track, const float *symbols, size_t first,
                               size_t count, double at_symbol, float *tones);

/* Or move them all by the same number of symbols. */
void xy_tracked_channel_move(const xy_tracked_channel *track, const float *symbols, size_t first,
                             size_t count, double by_symbols, float *tones);

#endif
