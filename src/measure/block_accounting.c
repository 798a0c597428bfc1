#include "measure/block_accounting.h"

void xy_accounting_start(xy_accounting *accounting, const xy_store_extent *earlier)
{
    const xy_connection_record *last = &earlier->last;
    accounting->earlier_s = earlier->time_s;
    accounting->written = *last;
    xy_accounting_set_mark(accounting, last->mark);
    xy_rx_link_restore(
        accounting->link, earlier->blocks - last->sent,
        &(xy_tally){last->connection, last->token, last->first_slot, .sent = last->sent},
        &last->target);
}

void xy_accounting_set_mark(xy_accounting *accounting, const char mark[XY_MARK_SIZE])
{
    memcpy(accounting->mark, mark, sizeof accounting->mark);
}

void xy_accounting_miss(xy_accounting *accounting, uint32_t slot, xy_loss cause)
{
    accounting->causes[slot % XY_REMEMBERED_CAUSES].slot = slot;
    accounting->causes[slot % XY_REMEMBERED_CAUSES].cause = cause;
}

static xy_loss cause_of(const xy_accounting *accounting, uint32_t slot)
{
    const size_t index = slot % XY_REMEMBERED_CAUSES;
    return accounting->causes[index].slot == slot && accounting->causes[index].cause
               ? accounting->causes[index].cause
               : XY_LOST_UNHEARD;
}

xy_store_entry *xy_accounting_reserve(xy_accounting *accounting)
{
    xy_store_entry *entry = xy_store_writer_reserve(accounting->writer);
    if (entry)
        xy_rx_link_file(accounting->link);
    return entry;
}

/* A crash can fall between any two entries, so the row counts only the blocks that are filed. */
static bool file_connection(xy_accounting *accounting)
{
    const xy_tally *tally = &accounting->link->tally;
    if (!accounting->link->confirmed || (accounting->written.connection == tally->connection &&
                                         accounting->written.sent == accounting->link->filed))
        return true;
    xy_store_entry *entry = xy_store_writer_reserve(accounting->writer);
    if (!entry)
        return false;
    entry->kind = XY_ENTRY_CONNECTION;
    accounting->written =
        (xy_connection_record){tally->connection, tally->token, tally->first_slot,
                               accounting->link->filed, .target = accounting->link->target};
    memcpy(accounting->written.mark, accounting->mark, sizeof accounting->mark);
    entry->connection = accounting->written;
    xy_store_writer_submit(accounting->writer, entry);
    return true;
}

/* A resumed run needs the connection's row, so that goes in before any of its blocks. */
static bool file_lost_until(xy_accounting *accounting, uint32_t count)
{
    xy_rx_link *link = accounting->link;
    if (accounting->written.connection != link->tally.connection && !file_connection(accounting))
        return false;
    while (link->filed < count) {
        const uint32_t slot = xy_rx_link_unfiled_slot(link);
        xy_store_entry *entry = xy_accounting_reserve(accounting);
        if (!entry)
            return false;
        const double ago_s = (link->heard_slot - slot) * link->params->slot_s;
        entry->block =
            (xy_block_record){link->tally.connection, slot,
                              .time_s = fmax(accounting->earlier_s + link->heard_s - ago_s, 0),
                              .target = link->target, .lost = cause_of(accounting, slot)};
        for (; link->filed < count &&
               cause_of(accounting, xy_rx_link_unfiled_slot(link)) == entry->block.lost;
             xy_rx_link_file(link))
            entry->slots++;
        xy_totals_add(accounting->totals, &entry->block, entry->slots);
        xy_store_writer_submit(accounting->writer, entry);
    }
    return true;
}

bool xy_accounting_catch_up(xy_accounting *accounting, uint32_t slot)
{
    return file_lost_until(accounting, accounting->link->tally.sent - 1) &&
           xy_rx_link_unfiled_slot(accounting->link) == slot;
}

bool xy_accounting_settle(xy_accounting *accounting)
{
    xy_rx_link *link = accounting->link;
    if (!file_lost_until(accounting, link->tally.sent) ||
        ((link->ended || link->stopping) && !file_connection(accounting)))
        return false;
    xy_rx_link_renew(link);
    return true;
}

/* False if the queue is full. */
static bool amend(xy_accounting *accounting, xy_amendment amendment)
{
    /* A radio reports a fault after its air time, when the connection may have closed. */
    const uint32_t connections[] = {accounting->link->closed,
                                    accounting->link->confirmed ? accounting->link->tally.connection
                                                                : 0};
    for (size_t i = 0; i < XY_COUNT(connections); i++) {
        if (!connections[i])
            continue;
        xy_store_entry *entry = xy_store_writer_reserve(accounting->writer);
        if (!entry)
            return false;
        entry->kind = XY_ENTRY_AMENDMENT;
        entry->amendment = amendment;
        entry->amendment.connection = connections[i];
        xy_store_writer_submit(accounting->writer, entry);
    }
    return true;
}

bool xy_accounting_amend(xy_accounting *accounting, const xy_fault_span *span)
{
    static const xy_amendment effects[XY_FAULT_KINDS] = {
        [XY_FAULT_MAYBE_LATE] = {.lost = XY_LOST_LATE},
        /* Each chain is late by itself, and the others can carry a burst's head without it. */
        [XY_FAULT_LATE] = {.lost = XY_LOST_LATE, .even_if_heard = true},
        [XY_FAULT_UNDERFLOW] = {.lost = XY_LOST_UNDERFLOW, .even_if_heard = true},
        [XY_FAULT_CALIBRATION] = {.flags = 1U << XY_FLAG_CALIBRATION},
        [XY_FAULT_UNLOCKED] = {.flags = 1U << XY_FLAG_UNLOCKED},
    };
    xy_amendment amendment = effects[span->kind];
    amendment.first_slot = span->first_slot;
    amendment.slots = span->slots;
    return !span->kind || amend(accounting, amendment);
}

bool xy_accounting_withdraw(xy_accounting *accounting, uint32_t slot, xy_loss cause)
{
    xy_accounting_miss(accounting, slot, cause);
    return amend(
        accounting,
        (xy_amendment){.first_slot = slot, .slots = 1, .lost = cause, .even_if_heard = true});
}

void xy_accounting_take_faults(xy_accounting *accounting, const xy_forward *message)
{
    /* An amendment changes rows, so they must be there first. */
    if (!file_lost_until(accounting, accounting->link->tally.sent))
        return;
    for (const xy_fault_span *span = message->fault_spans;
         span < message->fault_spans + XY_FAULT_SPANS; span++) {
        bool known = false;
        for (const xy_fault_span *old = accounting->applied;
             old < accounting->applied + XY_FAULT_SPANS; old++)
            known = known || (old->kind == span->kind && old->first_slot == span->first_slot &&
                              old->slots == span->slots);
        if (!known && !xy_accounting_amend(accounting, span))
            return;
    }
    memcpy(accounting->applied, message->fault_spans, sizeof accounting->applied);
}
