#include "measure/blocks/ledger.h"

#include <string.h>

#include "lib/base/arena.h"
#include "modem/link/slot_clock.h"

enum { MISSES = 4096 };

/* Rows are numbered from 0, and final <= settled <= opened. */
struct xy_ledger {
    xy_ledger_plan plan;
    size_t opened, settled, final;

    xy_connection_record connection; /* its `sent` counts the rows so far */
    xy_block_event count;            /* TX's latest of that connection */
    xy_mark next_mark;
    /* RX misses a slot before it learns whether that carried a block. */
    struct {
        uint32_t slot;
        xy_drop_reason cause;
    } misses[MISSES];
};

xy_ledger *xy_ledger_create(const xy_ledger_plan *plan, xy_error *error)
{
    xy_ledger *ledger = xy_new(sizeof *ledger, error);
    if (!ledger)
        return NULL;
    ledger->plan = *plan;
    ledger->connection = plan->earlier.last;
    xy_ledger_set_mark(ledger, &ledger->connection.mark);
    return ledger;
}

void xy_ledger_set_mark(xy_ledger *ledger, const xy_mark *mark)
{
    ledger->next_mark = *mark;
}

static xy_ledger_row *row_at(const xy_ledger *ledger, size_t number)
{
    return xy_stage_numbered(ledger->plan.rows, number);
}

/* A row's own block may be a worker's to write, so its slot is read from its connection. */
static uint32_t slot_of(const xy_ledger_row *row)
{
    return row->connection.first_slot + row->connection.sent - 1;
}

static xy_block_record amended(const xy_ledger *ledger, const xy_ledger_row *row)
{
    const xy_link_params *params = ledger->plan.params;
    const xy_block_event *fault = &row->amendment;
    xy_block_record block = row->block;
    block.scheme = params->config->link.schemes.at[xy_scheme_of_slot(params, block.slot)];
    if (fault->lost && (fault->even_if_heard || block.lost == XY_LOST_UNHEARD))
        block.lost = fault->lost;
    block.flags = block.lost == XY_SCORED ? block.flags | fault->flags : 0;
    return block;
}

static void pass_final_rows(xy_ledger *ledger)
{
    while (ledger->final < ledger->settled && row_at(ledger, ledger->final)->complete) {
        xy_ledger_row *row = row_at(ledger, ledger->final++);
        row->block = amended(ledger, row);
        ledger->plan.take(ledger->plan.context, &row->block);
        xy_stage_submit(ledger->plan.rows);
    }
}

static uint32_t next_slot(const xy_ledger *ledger)
{
    return ledger->connection.first_slot + ledger->connection.sent;
}

static xy_ledger_row *add_row(xy_ledger *ledger)
{
    if (!xy_stage_has_room(ledger->plan.rows, ledger->plan.patience))
        return NULL;
    xy_ledger_row *row = xy_stage_reserve(ledger->plan.rows);
    ledger->opened++;
    ledger->connection.sent++;
    row->connection = ledger->connection;
    row->complete = false;
    row->amendment = (xy_block_event){0};
    return row;
}

/* Only a long wait for room lets a later miss take an earlier one's place. */
static xy_drop_reason cause_of(const xy_ledger *ledger, uint32_t slot)
{
    const size_t place = slot % MISSES;
    const int32_t later = xy_slots_after(ledger->misses[place].slot, slot);
    return !ledger->misses[place].cause || later < 0 ? XY_LOST_UNHEARD
           : later > 0                               ? XY_LOST_BUSY
                                                     : ledger->misses[place].cause;
}

bool xy_ledger_is_entered(const xy_ledger *ledger)
{
    return ledger->connection.sent >= ledger->count.tally.sent;
}

static bool enter_lost_blocks(xy_ledger *ledger)
{
    const xy_block_event *count = &ledger->count;
    while (!xy_ledger_is_entered(ledger)) {
        const uint32_t slot = next_slot(ledger);
        xy_ledger_row *row = add_row(ledger);
        if (!row)
            return false;
        const double time_s = ledger->plan.earlier.time_s + count->air_s -
                              (count->slot - slot) * ledger->plan.params->slot_s;
        row->block =
            (xy_block_record){row->connection.connection, slot, .time_s = fmax(time_s, 0),
                              .target = row->connection.target, .lost = cause_of(ledger, slot)};
        row->complete = true;
    }
    return true;
}

/* RX asks for no new connection until the last one's blocks are entered. */
static void take_count(xy_ledger *ledger, const xy_block_event *count)
{
    const xy_tally *tally = &count->tally;
    if (tally->connection != ledger->connection.connection) {
        if (!enter_lost_blocks(ledger))
            return;
        ledger->connection = (xy_connection_record){tally->connection, tally->token,
                                                    tally->first_slot, .target = count->target};
        memcpy(ledger->connection.gains, count->gains, sizeof count->gains);
        ledger->connection.mark = ledger->next_mark;
        ledger->connection.zero_utc_s = count->zero_utc_s;
    }
    ledger->count = *count;
    enter_lost_blocks(ledger);
}

static void take_miss(xy_ledger *ledger, uint32_t slot, xy_drop_reason cause)
{
    ledger->misses[slot % MISSES].slot = slot;
    ledger->misses[slot % MISSES].cause = cause;
}

/* TX repeats its faults in every burst, so this must bear being told twice. */
static void take_fault(xy_ledger *ledger, const xy_block_event *fault)
{
    for (size_t number = ledger->opened; number > ledger->settled; number--) {
        xy_ledger_row *row = row_at(ledger, number - 1);
        xy_block_event *so_far = &row->amendment;
        if (xy_slots_after(slot_of(row), fault->slot) < 0)
            break;
        if (slot_of(row) - fault->slot >= fault->slots)
            continue;
        so_far->flags |= fault->flags;
        if (fault->lost && !so_far->even_if_heard) {
            so_far->lost = fault->lost;
            so_far->even_if_heard = fault->even_if_heard;
        }
    }
}

void xy_ledger_take(xy_ledger *ledger, const xy_block_event *event)
{
    switch (event->kind) {
    case XY_BLOCKS_SENT:
        take_count(ledger, event);
        break;
    case XY_SLOT_MISSED:
        take_miss(ledger, event->slot, event->lost);
        break;
    case XY_LATE_FAULT:
        take_fault(ledger, event);
        break;
    case XY_SLOTS_SETTLED:
        while (ledger->settled < ledger->opened &&
               xy_slots_after(event->slot, slot_of(row_at(ledger, ledger->settled))) > 0)
            ledger->settled++;
        break;
    case XY_TX_RESTARTED:
        if (enter_lost_blocks(ledger))
            memset(ledger->misses, 0, sizeof ledger->misses);
        ledger->settled = ledger->opened;
        break;
    }
}

xy_ledger_row *xy_ledger_open_row(xy_ledger *ledger, uint32_t slot)
{
    return xy_ledger_is_entered(ledger) && next_slot(ledger) == slot ? add_row(ledger) : NULL;
}

void xy_ledger_advance(xy_ledger *ledger)
{
    enter_lost_blocks(ledger);
    pass_final_rows(ledger);
}

bool xy_ledger_end(xy_ledger *ledger)
{
    ledger->plan.patience = NULL;
    enter_lost_blocks(ledger);
    ledger->settled = ledger->opened;
    pass_final_rows(ledger);
    return xy_ledger_is_final(ledger);
}

bool xy_ledger_is_complete(const xy_ledger *ledger)
{
    for (size_t number = ledger->final; number < ledger->opened; number++)
        if (!row_at(ledger, number)->complete)
            return false;
    return xy_ledger_is_entered(ledger);
}

bool xy_ledger_is_final(const xy_ledger *ledger)
{
    return ledger->final == ledger->opened && xy_ledger_is_entered(ledger);
}

void xy_ledger_each_provisional(const xy_ledger *ledger, xy_final_row_taker *visit, void *context)
{
    for (size_t number = ledger->final; number < ledger->opened; number++) {
        if (!row_at(ledger, number)->complete)
            continue;
        const xy_block_record block = amended(ledger, row_at(ledger, number));
        visit(context, &block);
    }
}
