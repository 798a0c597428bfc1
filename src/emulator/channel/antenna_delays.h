/* A delay of one antenna's own, such as a cable's or 802.11's cyclic shift. It turns a row or a
 * column of each matrix, so it changes no singular value, but it lengthens the channel. */
#ifndef XY_EMULATOR_CHANNEL_ANTENNA_DELAYS_H
#define XY_EMULATOR_CHANNEL_ANTENNA_DELAYS_H

#include "files/channel_sets/channel_set.h"

/* Take out each antenna's mean delay, unless no pair's is over `small_s`. The set has at most
 * XY_MAX_ANTENNAS at each end, and `spacing_hz` is the usual gap between its subcarriers. */
void xy_remove_antenna_delays(xy_channel_set *set, double spacing_hz, double small_s);

#endif
