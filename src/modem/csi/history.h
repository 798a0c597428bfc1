/* An end's recent soundings, by slot. It is the only store of them: a precoder's age, a delay that
 * the user asks for and a calibration's pairs are all places in it.
 *
 * A window of it is also kept aligned: each sounding is turned in phase and shifted in time, so
 * that they differ only as the channel does. */
#ifndef XY_MODEM_CSI_HISTORY_H
#define XY_MODEM_CSI_HISTORY_H

#include "lib/base/algebra/cholesky.h"
#include "lib/base/arena.h"
#include "modem/phy/estimate/phase_timing_align.h"

enum { XY_HISTORY = 36, XY_SAMPLED_TONES = 16 };

typedef struct xy_kept_sounding {
    float *channel; /* as it came */
    uint32_t slot;
    bool measured;   /* or else it is empty, or a prediction that stands in for a lost one */
    unsigned faults; /* xy_sounding_fault */
    double error;    /* the variance of an entry, in the channel's own units */
} xy_kept_sounding;

typedef struct xy_aligned_sounding {
    const float *channel;    /* as it came */
    xy_alignment alignment;  /* onto the others */
    float *aligned, *sample; /* the second has a few of its tones */
} xy_aligned_sounding;

typedef struct xy_history {
    xy_grid grid;
    size_t entries, sampled_lanes[XY_SAMPLED_TONES];
    xy_kept_sounding *ring;
    size_t depth, latest_place;
    uint32_t latest_slot;
    xy_aligned_sounding window[XY_HISTORY]; /* newest first */
    size_t window_length;
} xy_history;

/* It keeps `depth` slots. The window has up to XY_HISTORY of them, and may have none. */
void xy_history_make(xy_history *history, xy_arena *arena, const xy_grid *grid, size_t entries,
                     size_t depth, size_t window_length);

void xy_history_forget(xy_history *history);

/* The place of this slot's sounding, for the caller to fill in. It is not yet `measured`. */
xy_kept_sounding *xy_history_claim(xy_history *history, uint32_t slot);

/* NULL unless that slot's sounding was measured, and is still there. */
const xy_kept_sounding *xy_history_at(const xy_history *history, uint32_t slot);

/* Start the window as if the channel had always been this one of the ring's. */
void xy_history_restart_window(xy_history *history, const xy_kept_sounding *sounding);

/* Move the window on to this one. It is aligned onto the last one only. */
void xy_history_advance_window(xy_history *history, const xy_kept_sounding *sounding);

/* Sums over all entries and tones, of the window's newest and the one this many slots older. */
typedef struct xy_lag_products {
    double energy; /* of the newest */
    double change; /* the energy of their difference */
    double along;  /* the part of that which lies along the newest */
} xy_lag_products;
xy_lag_products xy_history_lag(const xy_history *history, size_t slots);

/* The next two need a whole window of XY_HISTORY. */

/* One Gauss-Newton step on all phases and shifts, towards the history that is likeliest under a
 * covariance of which this is the inverse. */
void xy_history_align(xy_history *history, const xy_symmetric *precision);

/* The real parts of the soundings' products with each other, at a mean power of 1. */
void xy_history_products(const xy_history *history, xy_symmetric *products);

/* The sum of the window's newest `count`, with these weights. */
void xy_history_combine(const xy_history *history, const double *weights, size_t count,
                        float *channel);

#endif
