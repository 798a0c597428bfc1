/* How old a precoder's sounding is, and how much the channel has changed since. RX keeps its own
 * recent soundings to tell. */
#ifndef XY_CSI_AGEING_H
#define XY_CSI_AGEING_H

#include "base/arena.h"
#include "link/params.h"

typedef struct xy_ageing {
    const xy_link_params *params;
    size_t depth, floats;
    float *channels;
    int64_t *slots;
    bool moving;
} xy_ageing;

void xy_ageing_make(xy_ageing *ageing, xy_arena *arena, const xy_link_params *params);

/* Room for this slot's whitened sounding. */
float *xy_ageing_keep(xy_ageing *ageing, uint32_t slot);
const float *xy_ageing_sounding(const xy_ageing *ageing, uint32_t slot);

/* From the middle of the sounding that TX used to the middle of the payload. */
double xy_age_s(const xy_link_params *params, uint32_t slot, uint32_t sounding_slot);

/* The change over that age, against the channel's power and without the soundings' noise.
 * NaN if RX missed the older sounding. */
double xy_ageing_change(const xy_ageing *ageing, uint32_t slot, uint32_t sounding_slot);

/* Whether such a change, of this slot's sounding, is more than a precoder bears and more than its
 * noise explains. If it is unknown, the last answer stands. */
bool xy_ageing_is_moving(xy_ageing *ageing, uint32_t slot, double change);

#endif
