/* How many independent fades a run has met. On a moving channel errors come in fades, so these, and
 * not the bits, say how sure a rate is. */
#ifndef XY_RESULTS_ANALYSE_FADES_H
#define XY_RESULTS_ANALYSE_FADES_H

#include "results/analyse/sum.h"

/* A Rayleigh channel has forgotten itself after half a cycle of its Doppler shift. */
#define XY_FADES_IN_A_CYCLE 2.0

/* Starts zeroed. */
typedef struct xy_fade_count {
    double clock, last_time_s; /* in fades, and when it was last read */
    size_t last_run, blocks;

    /* Of the blocks that moved, and whose singular values were not held. */
    double fades, seconds;
    xy_mean weak_db, squared_db; /* one tone's weakest singular value */
} xy_fade_count;

/* For each scored block in turn. Returns the fade that it lies in. */
struct xy_parsed_block;
xy_fade xy_fading_add(xy_fade_count *count, const struct xy_parsed_block *block, size_t streams,
                      double slot_s);

/* Whether the channel moved for a good part of the time, and its singular values with it. */
bool xy_has_faded(const xy_fade_count *count);

#endif
