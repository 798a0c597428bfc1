#include "measure/blocks/ledger.h"

#include <stdlib.h>
#include <string.h>

#include "engine/threads/thread.h"
#include "lib/base/arena.h"
#include "lib/base/text.h"
#include "modem/link/slot_grid.h"

enum { MISSES = 4096 };

/* Rows are numbered from 0, and released <= final <= settled <= opened. */
struct xy_ledger {
    xy_arena arena;
    xy_ledger_plan plan;
    xy_patience no_patience;
    xy_ledger_row *rows;
    uint8_t *blobs;
    size_t depth, opened, settled;

    xy_connection_record connection; /* its `sent` counts the rows so far */
    xy_block_event count;            /* TX's latest of that connection */
    char next_mark[XY_MARK_SIZE];
    /* RX misses a slot before it learns whether that carried a block. */
    struct {
        uint32_t slot;
        xy_drop_reason cause;
    } misses[MISSES];

    pthread_mutex_t lock;
    pthread_cond_t piled_up, progress;
    size_t final, released; /* written under the lock */
    bool closed;
};

xy_ledger *xy_ledger_create(const xy_ledger_plan *plan, xy_error *error)
{
    xy_ledger *ledger = xy_new(sizeof *ledger, error);
    if (!ledger)
        return NULL;
    ledger->plan = *plan;
    ledger->depth = xy_max(plan->least_rows,
                           xy_min(XY_MOST_LEDGER_ROWS, XY_USUAL_LEDGER_BYTES / plan->blob_bytes));
    ledger->rows = xy_arena_take(&ledger->arena, ledger->depth, sizeof *ledger->rows);
    ledger->blobs = xy_arena_take(&ledger->arena, ledger->depth, plan->blob_bytes);
    ledger->connection = plan->earlier.last;
    xy_ledger_set_mark(ledger, ledger->connection.mark);
    xy_mutex_init(&ledger->lock);
    pthread_cond_init(&ledger->piled_up, NULL);
    pthread_cond_init(&ledger->progress, NULL);
    if (xy_arena_check(&ledger->arena, error))
        return ledger;
    xy_ledger_destroy(ledger);
    return NULL;
}

void xy_ledger_destroy(xy_ledger *ledger)
{
    if (ledger)
        xy_arena_free(&ledger->arena);
    free(ledger);
}

void xy_ledger_set_mark(xy_ledger *ledger, const char *mark)
{
    xy_format(ledger->next_mark, sizeof ledger->next_mark, "%s", mark);
}

static xy_ledger_row *row_at(const xy_ledger *ledger, size_t number)
{
    return &ledger->rows[number % ledger->depth];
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
    size_t final = ledger->final;
    for (; final < ledger->settled && row_at(ledger, final)->complete; final++) {
        xy_ledger_row *row = row_at(ledger, final);
        row->block = amended(ledger, row);
        ledger->plan.take(ledger->plan.context, &row->block);
    }
    if (final == ledger->final)
        return;
    pthread_mutex_lock(&ledger->lock);
    ledger->final = final;
    /* Simulated time can fill the ledger faster than the commits come. */
    if (final - ledger->released >= ledger->depth / 4)
        pthread_cond_signal(&ledger->piled_up);
    pthread_mutex_unlock(&ledger->lock);
}

static bool has_room(xy_ledger *ledger)
{
    double deadline_s = 0;
    pthread_mutex_lock(&ledger->lock);
    while (ledger->opened - ledger->released == ledger->depth && ledger->released < ledger->final) {
        pthread_cond_signal(&ledger->piled_up);
        if (!xy_wait_for(ledger->plan.patience, "the disk", &ledger->progress, &ledger->lock,
                         &deadline_s))
            break;
    }
    const bool room = ledger->opened - ledger->released < ledger->depth;
    pthread_mutex_unlock(&ledger->lock);
    return room;
}

static uint32_t next_slot(const xy_ledger *ledger)
{
    return ledger->connection.first_slot + ledger->connection.sent;
}

static xy_ledger_row *add_row(xy_ledger *ledger)
{
    if (!has_room(ledger))
        return NULL;
    xy_ledger_row *row = row_at(ledger, ledger->opened);
    row->blobs = ledger->blobs + ledger->opened++ % ledger->depth * ledger->plan.blob_bytes;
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
        memcpy(ledger->connection.mark, ledger->next_mark, XY_MARK_SIZE);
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

void xy_ledger_complete(xy_ledger *ledger, xy_ledger_row *row)
{
    pthread_mutex_lock(&ledger->lock);
    row->complete = true;
    pthread_cond_signal(&ledger->progress);
    pthread_mutex_unlock(&ledger->lock);
}

void xy_ledger_advance(xy_ledger *ledger)
{
    enter_lost_blocks(ledger);
    pass_final_rows(ledger);
}

void xy_ledger_end(xy_ledger *ledger)
{
    ledger->plan.patience = &ledger->no_patience;
    enter_lost_blocks(ledger);
    ledger->settled = ledger->opened;
    pass_final_rows(ledger);
}

bool xy_ledger_is_complete(xy_ledger *ledger)
{
    double deadline_s = 0;
    size_t number = ledger->final;
    pthread_mutex_lock(&ledger->lock);
    while (number < ledger->opened)
        if (row_at(ledger, number)->complete)
            number++;
        else if (!xy_wait_for(ledger->plan.patience, "the decoders", &ledger->progress,
                              &ledger->lock, &deadline_s))
            break;
    pthread_mutex_unlock(&ledger->lock);
    return number == ledger->opened && xy_ledger_is_entered(ledger);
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

bool xy_ledger_await_rows(xy_ledger *ledger, double deadline_s, size_t *first, size_t *end)
{
    pthread_mutex_lock(&ledger->lock);
    if (!ledger->closed && ledger->final - ledger->released < ledger->depth / 4)
        xy_wait_until(&ledger->piled_up, &ledger->lock, deadline_s);
    *first = ledger->released;
    *end = ledger->final;
    const bool more = !ledger->closed;
    pthread_mutex_unlock(&ledger->lock);
    return more;
}

const xy_ledger_row *xy_ledger_row_at(const xy_ledger *ledger, size_t number)
{
    return row_at(ledger, number);
}

void xy_ledger_release(xy_ledger *ledger, size_t end)
{
    pthread_mutex_lock(&ledger->lock);
    ledger->released = end;
    pthread_cond_signal(&ledger->progress);
    pthread_mutex_unlock(&ledger->lock);
}

void xy_ledger_close(xy_ledger *ledger)
{
    pthread_mutex_lock(&ledger->lock);
    ledger->closed = true;
    pthread_cond_signal(&ledger->piled_up);
    pthread_mutex_unlock(&ledger->lock);
}
