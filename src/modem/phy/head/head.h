/* What it takes to write a burst's head, or to read one. */
#ifndef XY_MODEM_PHY_HEAD_HEAD_H
#define XY_MODEM_PHY_HEAD_HEAD_H

#include "lib/base/arena.h"
#include "modem/fec/control_code.h"
#include "modem/phy/estimate/channel_estimate.h"

typedef struct xy_head {
    xy_arena arena;
    const xy_layout *layout;
    const xy_burst_layout *burst;
    xy_direction direction;
    xy_ofdm *header_ofdm, *ofdm;
    xy_control_code *header_code, *control_code;
    xy_pilots *sounding;
    float *tones;  /* two symbols */
    float *levels; /* the whole control part */
} xy_head;

/* For an end with this many chains. Free it afterwards, whether or not this succeeds. */
bool xy_head_make(xy_head *head, const xy_layout *layout, xy_direction direction, size_t chains,
                  xy_error *error);
void xy_head_free(xy_head *head);

#endif
