#include "engine/books.h"

/* Of the blocks that a crash left out of the store. */
enum { MOST_MISSED = 1 << 20 };

void xy_books_open(xy_books *books, const xy_terms *terms, xy_ledger *ledger,
                   const xy_store_extent *earlier)
{
    const xy_connection_record *last = &earlier->last;
    books->terms = terms;
    books->ledger = ledger;
    books->written = *last;
    books->target = xy_sweep_index(terms->config, &last->target);
    memcpy(books->mark, last->mark, sizeof books->mark);
    books->link = (xy_rx_link){
        .blocks = terms->blocks,
        .earlier = earlier->blocks - last->sent,
        .tally = {last->connection, last->token, last->first_slot, .sent = last->sent},
        .filed = last->sent,
        .confirmed = last->connection != 0,
        .target = last->target,
    };
}

void xy_books_miss(xy_books *books, uint32_t slot, xy_loss cause)
{
    books->causes[slot % XY_REMEMBERED_CAUSES].slot = slot;
    books->causes[slot % XY_REMEMBERED_CAUSES].cause = cause;
}

static xy_loss cause_of(const xy_books *books, uint32_t slot)
{
    const size_t index = slot % XY_REMEMBERED_CAUSES;
    return books->causes[index].slot == slot && books->causes[index].cause
               ? books->causes[index].cause
               : XY_LOST_UNHEARD;
}

xy_ledger_entry *xy_books_enter(xy_books *books)
{
    xy_ledger_entry *entry = xy_ledger_claim(books->ledger);
    if (entry) {
        const uint32_t slot = xy_rx_link_unfiled_slot(&books->link);
        const double ago_s = (books->latest_slot - slot) * books->terms->slot_s;
        entry->block = (xy_block_record){.connection = books->link.tally.connection,
                                         .slot = slot,
                                         .time_s = fmax(books->latest_time_s - ago_s, 0),
                                         .target = books->link.target};
        entry->target = books->target;
        books->link.filed++;
    }
    return entry;
}

/* A crash can fall between any two entries, so the row counts only the blocks that are filed. */
static bool file_connection(xy_books *books)
{
    const xy_tally *tally = &books->link.tally;
    if (!books->link.confirmed || (books->written.connection == tally->connection &&
                                   books->written.sent == books->link.filed))
        return true;
    xy_ledger_entry *entry = xy_ledger_claim(books->ledger);
    if (!entry)
        return false;
    entry->kind = XY_ENTRY_CONNECTION;
    books->written = (xy_connection_record){tally->connection, tally->token, tally->first_slot,
                                            books->link.filed, .target = books->link.target};
    memcpy(books->written.mark, books->mark, sizeof books->mark);
    entry->connection = books->written;
    xy_ledger_finish(books->ledger, entry);
    return true;
}

/* A resumed run needs the connection's row, so that goes in before any of its blocks. */
static bool file_lost_until(xy_books *books, uint32_t count)
{
    xy_rx_link *link = &books->link;
    if (books->written.connection != link->tally.connection && !file_connection(books))
        return false;
    while (link->filed < count) {
        xy_ledger_entry *entry = xy_books_enter(books);
        if (!entry)
            return false;
        entry->block.lost = cause_of(books, entry->block.slot);
        for (; link->filed < count &&
               cause_of(books, xy_rx_link_unfiled_slot(link)) == entry->block.lost;
             link->filed++)
            entry->slots++;
        xy_ledger_finish(books->ledger, entry);
    }
    return true;
}

bool xy_books_hear(xy_books *books, uint32_t slot, double time_s, const xy_forward *message)
{
    xy_rx_link *link = &books->link;
    const bool resuming = link->confirmed && books->latest_time_s == 0;
    const double slots_since = (time_s - books->latest_time_s) / books->terms->slot_s;
    xy_rx_link_hear(link, &message->tally,
                    resuming ? MOST_MISSED
                             : (uint32_t)xy_clamp(1.01 * slots_since + 2, 2, UINT32_MAX));
    books->latest_slot = slot;
    books->latest_time_s = time_s;
    return link->confirmed && !link->ended && message->has_block && link->tally.sent &&
           file_lost_until(books, link->tally.sent - 1) && xy_rx_link_unfiled_slot(link) == slot;
}

bool xy_books_settle(xy_books *books)
{
    xy_rx_link *link = &books->link;
    if (!file_lost_until(books, link->tally.sent) ||
        ((link->ended || link->stopping) && !file_connection(books)))
        return false;
    xy_rx_link_renew(link, books->latest_slot);
    return true;
}

/* False if the ledger is full. */
static bool amend(xy_books *books, xy_amendment amendment)
{
    /* A radio reports a fault after its air time, when the connection may have closed. */
    const uint32_t connections[] = {books->link.closed,
                                    books->link.confirmed ? books->link.tally.connection : 0};
    for (size_t i = 0; i < XY_COUNT(connections); i++) {
        if (!connections[i])
            continue;
        xy_ledger_entry *entry = xy_ledger_claim(books->ledger);
        if (!entry)
            return false;
        entry->kind = XY_ENTRY_AMENDMENT;
        entry->amendment = amendment;
        entry->amendment.connection = connections[i];
        xy_ledger_finish(books->ledger, entry);
    }
    return true;
}

bool xy_books_blame(xy_books *books, const xy_blame *blame)
{
    static const xy_amendment effects[XY_BLAME_KINDS] = {
        [XY_BLAME_MAYBE_LATE] = {.lost = XY_LOST_LATE},
        /* Each chain is late by itself, and the others can carry a burst's head without it. */
        [XY_BLAME_LATE] = {.lost = XY_LOST_LATE, .even_if_heard = true},
        [XY_BLAME_UNDERFLOW] = {.lost = XY_LOST_UNDERFLOW, .even_if_heard = true},
        [XY_BLAME_CALIBRATION] = {.flags = 1U << XY_FLAG_CALIBRATION},
        [XY_BLAME_UNLOCKED] = {.flags = 1U << XY_FLAG_UNLOCKED},
    };
    xy_amendment amendment = effects[blame->kind];
    amendment.first_slot = blame->first_slot;
    amendment.slots = blame->slots;
    return !blame->kind || amend(books, amendment);
}

bool xy_books_withdraw(xy_books *books, uint32_t slot, xy_loss cause)
{
    xy_books_miss(books, slot, cause);
    return amend(books, (xy_amendment){
                            .first_slot = slot, .slots = 1, .lost = cause, .even_if_heard = true});
}

void xy_books_take_blames(xy_books *books, const xy_forward *message)
{
    /* A blame amends rows, so they must be there first. */
    if (!file_lost_until(books, books->link.tally.sent))
        return;
    for (const xy_blame *blame = message->blames; blame < message->blames + XY_BLAMES; blame++) {
        bool known = false;
        for (const xy_blame *old = books->applied; old < books->applied + XY_BLAMES; old++)
            known = known || (old->kind == blame->kind && old->first_slot == blame->first_slot &&
                              old->slots == blame->slots);
        if (!known && !xy_books_blame(books, blame))
            return;
    }
    memcpy(books->applied, message->blames, sizeof books->applied);
}
