/* What differs from each snapshot of a measured set to the next, but is no movement: each packet's
 * own phase and timing, and the noise of its estimate. Movement adds up with the lag, and these do
 * not. The link interpolates between snapshots, so it would play them as movement. */
#ifndef XY_EMULATOR_CHANNEL_JITTER_H
#define XY_EMULATOR_CHANNEL_JITTER_H

#include "files/channel_sets/channel_set.h"

/* Take out the phases and timings. Then average over `smoothing` snapshots, if that is over 1, or
 * else warn of noise that would pass for movement. */
bool xy_remove_jitter(xy_channel_set *set, size_t smoothing, xy_error *error);

#endif
