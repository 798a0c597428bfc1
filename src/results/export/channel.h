/* channel.npy and channel.json: a run's soundings as a channel set, at unit mean power. */
#ifndef XY_RESULTS_EXPORT_CHANNEL_H
#define XY_RESULTS_EXPORT_CHANNEL_H

#include "results/export/blocks.h"

/* Each snapshot is the mean of `average` blocks. Without record.channel, nothing is written. */
bool xy_export_channel(const xy_pool *run, size_t average, xy_export_part *part, xy_error *error);

#endif
