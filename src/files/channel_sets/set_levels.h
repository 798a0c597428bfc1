/* The level of a set's snapshots. A set is scaled as a whole, so path loss that changes within it
 * spreads the SNR, unless the user asks for it to be taken out. */
#ifndef XY_FILES_CHANNEL_SETS_SET_LEVELS_H
#define XY_FILES_CHANNEL_SETS_SET_LEVELS_H

#include "files/channel_sets/channel_set.h"

/* Bring each snapshot, or each matrix, to unit mean power. */
void xy_set_scale_each(xy_channel_set *set, xy_set_scale part_kind);

/* Scale each snapshot or matrix as the source asks, or else warn of levels that lie far apart. */
bool xy_set_level(xy_channel_set *set, const xy_set_source *source, xy_error *error);

#endif
