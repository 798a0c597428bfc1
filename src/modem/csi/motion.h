/* How the channel moves, and the one rule for whether the room does. */
#ifndef XY_MODEM_CSI_MOTION_H
#define XY_MODEM_CSI_MOTION_H

#include "lib/base/maths.h"

/* The changes are over the age of a precoder's sounding, against the channel's power, and without
 * the soundings' noise. Each figure is NaN where it is unknown. */
typedef struct xy_motion {
    double doppler_hz, age_s;
    double room_change;
    double chain_change; /* of the chains' phases or of one chain's gain, which is the radio's */
    double uncertainty;  /* the most that the soundings' noise would add to a change */
} xy_motion;

/* A change of this part of the channel's power over a sounding's age costs about 0.3 dB without
 * prediction. Under Clarke's model it is 2 (pi f t)^2, so it is 0.0125 cycles of Doppler. */
#define XY_FAST_CHANGE 3.1e-3

/* Whether the room changes by more than `least`. Echoes that a sounding cuts off make it jitter,
 * but no more over its age than over a slot. So the Doppler, which is read from slot to slot, must
 * account for a good part of the change. */
static inline bool xy_room_moves(const xy_motion *motion, double least)
{
    const double angle = XY_PI * motion->doppler_hz * motion->age_s;
    return motion->room_change > least + motion->uncertainty && !(2 * angle * angle < least / 4);
}

#endif
