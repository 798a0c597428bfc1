#include "modem/link/tx_link.h"

#include <string.h>

static bool hears_peer(const xy_tx_link *link, uint32_t slot)
{
    return link->heard && slot - link->heard_slot <= link->silence_slots;
}

void xy_tx_link_hear(xy_tx_link *link, uint32_t slot, const xy_request *request)
{
    link->heard = true;
    link->heard_slot = slot;
    link->request = *request;
    if (request->stop)
        xy_tx_link_stop(link, slot);
}

bool xy_tx_link_turn(xy_tx_link *link, uint32_t slot, bool knows_channel)
{
    xy_tally *tally = &link->tally;
    const xy_request *request = &link->request;
    const bool able = knows_channel && hears_peer(link, slot) && !tally->stopping;
    const bool asks_anew =
        request->connection != tally->connection || request->token != tally->token;
    if (tally->open) {
        /* A connection's slots must rise, so it ends where their numbers wrap. */
        tally->open =
            able && !asks_anew && slot != 0 && (!request->blocks || tally->sent < request->blocks);
    } else if (able && asks_anew && request->connection) {
        *tally = (xy_tally){request->connection, request->token, slot, .open = true};
        link->target = request->target;
        link->random_v = request->random_v;
    }
    tally->sent += tally->open;
    link->sent += tally->open;
    return tally->open;
}

/* Widen `span` over `other`, if they are of one kind and no good slot lies between them. */
static bool join(xy_fault_span *span, const xy_fault_span *other)
{
    const int64_t first = xy_earlier(span->first_slot, other->first_slot);
    const int64_t slots = xy_later((int64_t)span->first_slot + span->slots,
                                   (int64_t)other->first_slot + other->slots) -
                          first;
    if (span->kind != other->kind || slots > (int64_t)span->slots + other->slots ||
        slots > UINT16_MAX)
        return false;
    *span = (xy_fault_span){span->kind, (uint32_t)first, (uint32_t)slots};
    return true;
}

void xy_tx_link_add_fault(xy_tx_link *link, xy_span_kind kind, uint32_t first_slot,
                          uint32_t last_slot)
{
    xy_fault_span span = {kind, first_slot, last_slot + 1 - first_slot};
    /* It takes the place of one that it touches, or else of the oldest. */
    size_t index = 0;
    while (!join(&span, &link->fault_spans[index]) && index + 1 < XY_FAULT_SPANS)
        index++;
    memmove(link->fault_spans + 1, link->fault_spans, index * sizeof span);
    link->fault_spans[0] = span;
}

bool xy_tx_link_is_damaged(const xy_tx_link *link, uint32_t slot)
{
    for (const xy_fault_span *span = link->fault_spans; span < link->fault_spans + XY_FAULT_SPANS;
         span++)
        if ((span->kind == XY_SPAN_LATE || span->kind == XY_SPAN_UNDERFLOW ||
             span->kind == XY_SPAN_UNREPORTED) &&
            slot - span->first_slot < span->slots)
            return true;
    return false;
}

void xy_tx_link_stop(xy_tx_link *link, uint32_t slot)
{
    if (!link->tally.stopping)
        link->stop_slot = slot;
    link->tally.stopping = true;
}

bool xy_tx_link_done(const xy_tx_link *link, uint32_t slot)
{
    return link->tally.stopping &&
           (!hears_peer(link, slot) || slot - link->stop_slot > link->stop_wait_slots);
}
