/* How wide a window of delays a measured set needs. */
#ifndef XY_EMULATOR_CHANNEL_DELAY_WINDOW_H
#define XY_EMULATOR_CHANNEL_DELAY_WINDOW_H

#include "files/channel_sets/channel_set.h"

/* The narrowest window is +-this, which holds a room. */
#define XY_LEAST_REACH_S 200e-9

/* Take the antennas' own delays out of the set, and give the window's half width for what is left.
 * If no window fits, the set gets a warning. It holds only the antennas and the subcarriers, two
 * or more, that are played. */
bool xy_delay_window_choose(xy_channel_set *set, double rate, double *reach_s, xy_error *error);

#endif
