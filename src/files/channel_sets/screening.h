/* Finding the subcarriers and snapshots of a set that hold no channel. */
#ifndef XY_FILES_CHANNEL_SETS_SCREENING_H
#define XY_FILES_CHANNEL_SETS_SCREENING_H

#include "files/channel_sets/channel_set.h"

/* Each leaves out what it finds, with a warning. The first also fills in `tone_numbers`, and puts
 * the subcarriers in order. The second needs a set of no more than XY_MAX_ANTENNAS at each end. */
bool xy_screen_subcarriers(xy_channel_set *set, xy_error *error);
void xy_screen_snapshots(xy_channel_set *set);

#endif
