/* How old a precoder's sounding is, and how much the channel has changed since. RX keeps its own
 * recent soundings to tell. */
#ifndef XY_CSI_AGEING_H
#define XY_CSI_AGEING_H

#include "base/arena.h"
#include "link/params.h"
#include "phy/head_rx.h"

typedef struct xy_ageing {
    const xy_link_params *params;
    size_t depth, floats;
    float *channels;
    int64_t *slots;
    double distortion;  /* the latest sounding's spread, over the noise */
    size_t window;      /* and its window of delays */
    double whole, room; /* running means of the change */
    bool moving;
} xy_ageing;

void xy_ageing_make(xy_ageing *ageing, xy_arena *arena, const xy_link_params *params);

void xy_ageing_keep(xy_ageing *ageing, uint32_t slot, const xy_sounding *sounding,
                    const xy_noise_floor *floor);

/* From the middle of the sounding that TX used to the middle of the payload. */
double xy_age_s(const xy_link_params *params, uint32_t slot, uint32_t sounding_slot);

/* The change over that age, against the channel's power and without the soundings' noise. If it is
 * only the chains' phases or one chain's gain, it is the radio's and not the room's. NaN if RX
 * missed the older sounding, or if another signal hit either. */
typedef struct xy_change {
    double room, chains;
} xy_change;

xy_change xy_ageing_change(xy_ageing *ageing, uint32_t slot, uint32_t sounding_slot);

/* Whether such a change, of this slot's sounding, would spoil a precoder that does not predict, and
 * is more than its noise explains. If it is unknown, the last answer stands. */
bool xy_ageing_is_moving(xy_ageing *ageing, uint32_t slot, double change);

#endif
