/* How many independent fades a run has met. On a moving channel errors come in fades, so these, and
 * not the bits, say how sure a rate is. */
#ifndef XY_RESULTS_ANALYSE_FADES_H
#define XY_RESULTS_ANALYSE_FADES_H

#include "results/analyse/sum.h"

/* Starts zeroed. */
typedef struct xy_fade_count {
    double clock, last_time_s; /* in fades, and when it was last read */
    size_t last_run, blocks;

    /* Of the blocks that moved, and whose singular values were not held. */
    double fades, seconds;
    xy_mean weak_db, squared_db; /* one tone's weakest singular value */
} xy_fade_count;

/* Whether its Doppler shift is more than the soundings' noise would show. */
struct xy_parsed_block;
bool xy_block_moves(const struct xy_parsed_block *block, double slot_s);

/* For each scored block in turn. Returns the fade that it lies in. */
xy_fade xy_fading_add(xy_fade_count *count, const struct xy_parsed_block *block, size_t streams,
                      double slot_s);

/* Whether the channel moved for a good part of the time, and its singular values with it. */
bool xy_has_faded(const xy_fade_count *count);

#endif
