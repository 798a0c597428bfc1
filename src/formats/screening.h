/* Finding the subcarriers and snapshots of a set that hold no channel. */
#ifndef XY_FORMATS_SCREENING_H
#define XY_FORMATS_SCREENING_H

#include "formats/channel_set.h"

/* Leave out such subcarriers, and warn of them and of such snapshots. Fills in `tone_numbers`. */
bool xy_channel_set_screen(xy_channel_set *set, xy_error *error);

#endif
