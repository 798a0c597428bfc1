#include "engine/rx/receiver_state.h"
#include "modem/link/slot_clock.h"

static void tell(const xy_receiver *rx, const xy_block_event *event)
{
    if (rx->hooks)
        rx->hooks->block_event(rx->hooks->self, event);
}

void xy_tell_of_miss(const xy_receiver *rx, xy_drop_reason cause)
{
    tell(rx, &(xy_block_event){XY_SLOT_MISSED, rx->endpoint.tracker.slot, .lost = cause});
}

void xy_tell_of_count(const xy_receiver *rx, uint32_t pending)
{
    const xy_rx_link *link = &rx->link;
    xy_block_event count = {XY_BLOCKS_SENT, link->heard_slot, .tally = link->tally,
                            .target = link->wish.target, .air_s = link->heard_s};
    count.tally.sent -= pending;
    memcpy(count.gains, rx->asked_gains, sizeof count.gains);
    if (link->confirmed)
        tell(rx, &count);
}

static uint32_t increase(uint32_t was, uint32_t is)
{
    return is >= was ? is - was : is;
}

/* TX counts from its own start, and we from ours. A TX with no connection yet is a new one. */
void xy_follow_tx(xy_receiver *rx)
{
    const xy_fault_counts *is = &rx->message.faults;
    xy_fault_counts *was = &rx->last_tx.faults, *total = &rx->endpoint.status.faults[XY_TX];
    const bool has_connection = rx->message.tally.connection != 0;
    if (has_connection && !rx->last_tx.heard)
        *was = *is;
    if (!has_connection && rx->last_tx.had_connection) {
        *was = (xy_fault_counts){0};
        tell(rx, &(xy_block_event){.kind = XY_TX_RESTARTED});
    }
    total->late_bursts += increase(was->late_bursts, is->late_bursts);
    total->underflows += increase(was->underflows, is->underflows);
    total->overflows += increase(was->overflows, is->overflows);
    total->clipped_samples += increase(was->clipped_samples, is->clipped_samples);
    *was = *is;
    rx->last_tx.heard = true;
    rx->last_tx.had_connection = has_connection;
}

/* The slots since RX's reference was last seen locked, and two to spare. */
static uint32_t slots_since_lock(const xy_receiver *rx)
{
    const xy_endpoint *endpoint = &rx->endpoint;
    return (uint32_t)((endpoint->buffer.now - endpoint->locked_at) /
                      (int64_t)rx->params->layout.slot) +
           2;
}

void xy_tell_of_tx_faults(xy_receiver *rx)
{
    static const xy_block_event effects[XY_SPAN_KINDS] = {
        [XY_SPAN_MAYBE_LATE] = {.lost = XY_LOST_LATE},
        /* Each chain is late by itself, and the others can carry a burst's head without it. */
        [XY_SPAN_LATE] = {.lost = XY_LOST_LATE, .even_if_heard = true},
        [XY_SPAN_UNDERFLOW] = {.lost = XY_LOST_UNDERFLOW, .even_if_heard = true},
        [XY_SPAN_UNREPORTED] = {.lost = XY_LOST_UNREPORTED, .even_if_heard = true},
        [XY_SPAN_CALIBRATION] = {.flags = 1U << XY_FLAG_CALIBRATION},
        [XY_SPAN_UNLOCKED] = {.flags = 1U << XY_FLAG_UNLOCKED},
    };
    const xy_forward *message = &rx->message;
    for (const xy_fault_span *span = message->fault_spans;
         span < message->fault_spans + XY_FAULT_SPANS; span++) {
        xy_block_event fault = effects[span->kind];
        fault.kind = XY_LATE_FAULT;
        fault.slot = span->first_slot;
        fault.slots = span->slots;
        if (span->kind)
            tell(rx, &fault);
    }
    /* An overflow can reach this burst, and a lost reference all since it was seen locked. */
    const uint32_t own = rx->endpoint.port->can_unlock && !rx->unlocked ? slots_since_lock(rx) : 1,
                   settled =
                       rx->endpoint.tracker.slot - (uint32_t)xy_max(message->unsettled_slots, own);
    xy_rx_link_settle(&rx->link, settled);
    tell(rx, &(xy_block_event){XY_SLOTS_SETTLED, .slot = settled});
}

/* A burst's samples are sound only once another packet has followed them with no gap. UHD can hide
 * lost packets inside a read, and can hand over stale samples just before an overflow. */
static void confirm_last_burst(xy_receiver *rx)
{
    const xy_sample_buffer *buffer = &rx->endpoint.buffer;
    const uint32_t slot = rx->last_burst.slot;
    if (!rx->last_burst.unconfirmed || buffer->overflows == rx->last_burst.overflows)
        return;
    rx->last_burst.unconfirmed = false;
    if (buffer->gap_at >= rx->last_burst.end + (int64_t)rx->endpoint.port->spoilt_samples)
        return;
    /* Its block may or may not have been counted by now. */
    tell(rx, &(xy_block_event){XY_SLOT_MISSED, slot, .lost = XY_LOST_OVERFLOW});
    tell(rx, &(xy_block_event){XY_LATE_FAULT, slot, 1, XY_LOST_OVERFLOW, .even_if_heard = true});
}

void xy_tell_of_own_faults(xy_receiver *rx)
{
    confirm_last_burst(rx);
    const bool unlocked = rx->endpoint.unlocked;
    if (unlocked && !rx->unlocked) {
        const uint32_t slots = slots_since_lock(rx);
        tell(rx, &(xy_block_event){XY_LATE_FAULT, rx->endpoint.tracker.next_slot - slots, slots,
                                   .flags = 1U << XY_FLAG_UNLOCKED});
    }
    rx->unlocked = unlocked;
}
