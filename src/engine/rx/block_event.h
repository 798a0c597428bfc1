/* What RX learns of the blocks, apart from what their own samples tell. */
#ifndef XY_ENGINE_RX_BLOCK_EVENT_H
#define XY_ENGINE_RX_BLOCK_EVENT_H

#include "modem/link/block_status.h"
#include "modem/link/messages.h"

typedef enum xy_block_event_kind {
    XY_BLOCKS_SENT,   /* TX's count, as `slot` gave it at `air_s`: `tally`, `target` and `gains` */
    XY_SLOT_MISSED,   /* if `slot` carried a block, it is `lost` */
    XY_LATE_FAULT,    /* `slots` from `slot` on get `flags`, and may be `lost` */
    XY_SLOTS_SETTLED, /* no fault can reach the slots before `slot` any more */
    XY_TX_RESTARTED,  /* so nothing can reach any earlier block, and the slots count anew */
} xy_block_event_kind;

typedef struct xy_block_event {
    xy_block_event_kind kind;
    uint32_t slot, slots;
    xy_drop_reason lost;
    bool even_if_heard; /* the loss takes every block; or else only those that went unheard */
    unsigned flags;
    xy_tally tally;
    xy_target target;
    xy_gains gains[2];
    double air_s;
    double zero_utc_s; /* of the count, as in its connection's record. The engine leaves it 0 */
} xy_block_event;

#endif
