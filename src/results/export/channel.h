/* A run's soundings as a channel set: channel.npy at unit mean power, channel.json with its scale
 * and its frequencies, and snapshots.csv with the first block of each snapshot. */
#ifndef XY_RESULTS_EXPORT_CHANNEL_H
#define XY_RESULTS_EXPORT_CHANNEL_H

#include "results/export/blocks.h"

/* Each snapshot is the mean of `average` blocks. Without record.channel, nothing is written. */
bool xy_export_channel(const xy_pool *run, size_t average, const xy_export_part *part,
                       xy_error *error);
void xy_describe_snapshot_columns(FILE *out);

#endif
