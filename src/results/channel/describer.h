/* Makes the channel's description, from each block in turn. */
#ifndef XY_RESULTS_CHANNEL_DESCRIBER_H
#define XY_RESULTS_CHANNEL_DESCRIBER_H

#include "results/channel/summary.h"
#include "results/read/blocks.h"

/* The rows go into the arena. */
bool xy_describe_channel(const xy_pool *pool, xy_arena *arena, xy_channel_description *description,
                         xy_error *error);

#endif
