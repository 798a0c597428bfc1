/* TX's side of the protocol. No I/O and no clock: time is the slot number. */
#ifndef XY_MODEM_LINK_TX_LINK_H
#define XY_MODEM_LINK_TX_LINK_H

#include "modem/link/messages.h"

/* Set the two limits, and zero the rest. */
typedef struct xy_tx_link {
    uint32_t silence_slots, stop_wait_slots;
    xy_request request;
    xy_tally tally;
    xy_target target; /* of the connection, */
    bool random_v;    /* and so is this */
    bool heard;
    uint32_t heard_slot, stop_slot;
    uint64_t sent;
    xy_fault_span fault_spans[XY_FAULT_SPANS]; /* newest first */
} xy_tx_link;

void xy_tx_link_hear(xy_tx_link *link, uint32_t slot, const xy_request *request);

/* Call for every slot, in order. True if it carries a block, which then counts as sent. */
bool xy_tx_link_turn(xy_tx_link *link, uint32_t slot, bool knows_channel);

void xy_tx_link_add_fault(xy_tx_link *link, xy_span_kind kind, uint32_t first_slot,
                          uint32_t last_slot);

/* Whether that slot's burst is known not to have gone out whole. */
bool xy_tx_link_is_damaged(const xy_tx_link *link, uint32_t slot);

void xy_tx_link_stop(xy_tx_link *link, uint32_t slot);

/* Once it is stopping: RX has left, or has had its chance. */
bool xy_tx_link_done(const xy_tx_link *link, uint32_t slot);

#endif
