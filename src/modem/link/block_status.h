/* What can go wrong with a block. The engine finds it, and the store and the report pass it on. */
#ifndef XY_MODEM_LINK_BLOCK_STATUS_H
#define XY_MODEM_LINK_BLOCK_STATUS_H

#include "lib/base/maths.h"

typedef enum xy_drop_reason {
    XY_SCORED,
    XY_LOST_UNHEARD,    /* no sync or header where one was due */
    XY_LOST_CONTROL,    /* the control part failed its CRC */
    XY_LOST_OVERFLOW,   /* RX's radio dropped the samples */
    XY_LOST_LATE,       /* TX's radio got the burst too late */
    XY_LOST_UNDERFLOW,  /* the burst broke off */
    XY_LOST_BUSY,       /* RX's host had no room for it */
    XY_LOST_UNREPORTED, /* TX's radio never said whether the burst went out whole */
    XY_LOSS_KINDS,
} xy_drop_reason;

/* Why a scored block's errors may not be the channel's. Each is a bit number in `flags`. */
typedef enum xy_flag {
    XY_FLAG_INTERFERENCE,
    XY_FLAG_RX_CLIPPED,
    XY_FLAG_TX_CLIPPED,
    XY_FLAG_DEAD_CHAIN,
    XY_FLAG_UNLOCKED,
    XY_FLAG_CALIBRATION,
    XY_FLAG_MOVING,
    XY_FLAG_OFF_TARGET,
    XY_FLAG_DISTURBED, /* by something that the guards do not show */
    XY_FLAG_KINDS,
} xy_flag;

/* Something hit such a block, so its sounding and its error say little of the room or the radios.
 */
#define XY_SPOILING_FLAGS (1U << XY_FLAG_INTERFERENCE | 1U << XY_FLAG_DISTURBED)

/* One receive chain during a burst. */
typedef struct xy_chain_record {
    float level_dbfs, noise_dbfs, dc;
    uint32_t clipped_samples;
} xy_chain_record;

#endif
