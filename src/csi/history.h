/* The last few soundings, one for each slot, each turned in phase and shifted in time so that they
 * differ only as the channel does. */
#ifndef XY_CSI_HISTORY_H
#define XY_CSI_HISTORY_H

#include "base/arena.h"
#include "base/cholesky.h"
#include "phy/alignment.h"

enum { XY_HISTORY = XY_MOST_UNKNOWNS, XY_SAMPLED_TONES = 16 };

typedef struct xy_kept_sounding {
    float *channel;          /* as it came */
    xy_alignment alignment;  /* onto the others */
    float *aligned, *sample; /* the second has a few of its tones */
} xy_kept_sounding;

typedef struct xy_history {
    xy_grid grid;
    size_t entries, sampled_lanes[XY_SAMPLED_TONES];
    xy_kept_sounding kept[XY_HISTORY]; /* newest first */
} xy_history;

void xy_history_make(xy_history *history, xy_arena *arena, const xy_grid *grid, size_t entries);

/* As if the channel had always been this. */
void xy_history_fill(xy_history *history, const float *channel);

/* It is aligned onto the last one only. */
void xy_history_add(xy_history *history, const float *channel);

/* How far the newest is from one this much older, against its power. */
double xy_history_change(const xy_history *history, size_t slots);

/* One Gauss-Newton step on all phases and shifts, towards the history that is likeliest under a
 * covariance of which this is the inverse. */
void xy_history_align(xy_history *history, const xy_symmetric *precision);

/* The real parts of the soundings' products with each other, at a mean power of 1. */
void xy_history_products(const xy_history *history, xy_symmetric *products);

/* The sum of the newest `count`, with these weights. */
void xy_history_combine(const xy_history *history, const double *weights, size_t count,
                        float *channel);

#endif
