#include "engine/ledger.h"

#include <stdlib.h>

#include "base/arena.h"
#include "base/clock.h"
#include "base/queue.h"
#include "base/text.h"
#include "base/thread.h"
#include "link/dossier.h"
#include "phy/floor.h"
#include "precode/theory.h"

enum { TEXTS = 256 };
#define COMMIT_EVERY_S 0.5

typedef struct text {
    const char *end, *level, *kind; /* facts have an end, and notices a level */
    uint32_t since_connection;
    double time_s;
    char lines[XY_DOSSIER_SIZE];
} text;

struct xy_ledger {
    xy_arena arena;
    const xy_terms *terms;
    xy_store *store;
    xy_monitor *monitor;
    xy_ledger_entry *entries;
    uint8_t *rooms;
    size_t room_size;
    xy_queue *texts;
    pthread_t thread;
    float usual_roughness[XY_NO_TARGET + 1][XY_LIST_SIZE];

    pthread_mutex_t lock;
    pthread_cond_t change;
    size_t claimed, written;
    bool closing, failed;
    xy_error failure;
    uint64_t scored, lost, bits, errors;
    double cond;
    xy_fills fills;
};

/* A signal inside the band shows only against the blocks before, so it is judged here, in order. */
static unsigned final_flags(xy_ledger *ledger, const xy_ledger_entry *entry)
{
    const xy_block_record *block = &entry->block;
    float *usual =
        &ledger->usual_roughness[entry->target][xy_scheme_of_slot(ledger->terms, block->slot)];
    /* A channel that moves strays from its pilots too, by an amount that keeps changing. */
    const double moved = fmax(block->change, 0) * xy_from_db(block->snr_db) *
                         pow(ledger->terms->config->link.payload_ms / block->age_ms, 2);
    const bool rough = xy_unusual(usual, entry->roughest, (float)(1.6 + 2 * moved));
    const unsigned flags = block->flags | (unsigned)rough << XY_FLAG_INTERFERENCE;
    /* Clipping looks the same, and has its own flags. */
    const bool clipped = flags & (1U << XY_FLAG_RX_CLIPPED | 1U << XY_FLAG_TX_CLIPPED);
    return flags & ~((unsigned)clipped << XY_FLAG_INTERFERENCE);
}

static void write_entry(xy_ledger *ledger, const xy_ledger_entry *entry)
{
    if (entry->kind == XY_ENTRY_CONNECTION)
        xy_store_put_connection(ledger->store, &entry->connection);
    if (entry->kind == XY_ENTRY_AMENDMENT)
        xy_store_amend(ledger->store, &entry->amendment);
    xy_block_record block = entry->block;
    if (entry->kind == XY_ENTRY_BLOCKS && block.lost == XY_SCORED) {
        block.flags = final_flags(ledger, entry);
        if (ledger->monitor)
            xy_monitor_count(ledger->monitor, xy_scheme_of_slot(ledger->terms, block.slot),
                             entry->target, &block);
    }
    for (uint32_t i = 0; entry->kind == XY_ENTRY_BLOCKS && i < entry->slots; i++) {
        block.scheme =
            ledger->terms->config->link.schemes.at[xy_scheme_of_slot(ledger->terms, block.slot)];
        xy_store_put_block(ledger->store, &block);
        block.slot++;
        block.time_s += ledger->terms->slot_s;
    }
}

static void write_texts(xy_ledger *ledger)
{
    for (text next; xy_queue_pop(ledger->texts, &next);) {
        if (next.end)
            xy_store_put_end(ledger->store, next.end, next.since_connection, next.lines);
        else
            xy_store_put_event(ledger->store, next.time_s, next.level, next.kind, next.lines);
    }
}

static void *run(void *argument)
{
    xy_ledger *ledger = argument;
    pthread_mutex_lock(&ledger->lock);
    for (bool last = false; !last && !ledger->failed;) {
        if (!ledger->closing)
            xy_wait_until(&ledger->change, &ledger->lock, xy_wall_s() + COMMIT_EVERY_S);
        last = ledger->closing;
        size_t end = ledger->written;
        while (end < ledger->claimed && ledger->entries[end % XY_LEDGER_ENTRIES].finished)
            end++;
        pthread_mutex_unlock(&ledger->lock);
        for (size_t i = ledger->written; i < end; i++)
            write_entry(ledger, &ledger->entries[i % XY_LEDGER_ENTRIES]);
        write_texts(ledger);
        const bool ok = xy_store_commit(ledger->store, &ledger->failure);
        pthread_mutex_lock(&ledger->lock);
        ledger->written = end;
        ledger->failed = !ok;
    }
    pthread_mutex_unlock(&ledger->lock);
    return NULL;
}

static void free_ledger(xy_ledger *ledger)
{
    xy_queue_destroy(ledger->texts);
    xy_arena_free(&ledger->arena);
    free(ledger);
}

static void restore_fill(void *context, const xy_target *target, const char *scheme,
                         const uint64_t counts[4])
{
    xy_ledger *ledger = context;
    const xy_config *config = ledger->terms->config;
    for (size_t i = 0; i < config->link.schemes.count; i++)
        if (!strcmp(scheme, config->link.schemes.at[i]))
            ledger->fills.at[xy_sweep_index(config, target)][i] =
                (xy_fill){counts[0], counts[1], counts[2], counts[3]};
}

static size_t room_for_block(const xy_terms *terms)
{
    const xy_shape shape = xy_shape_of(terms->config);
    const xy_layout *layout = &terms->layout;
    return xy_tones_size(&(xy_tones_header){2 * shape.nr + shape.streams, xy_pairs_of(&shape),
                                            layout->data_tones, layout->payload_symbols}) +
           (terms->config->record.channel
                ? xy_response_size(&(xy_response_header){shape.nr, shape.nt, layout->grid.tones})
                : 0);
}

xy_ledger *xy_ledger_open(const xy_terms *terms, xy_store *store, xy_monitor *monitor,
                          xy_error *error)
{
    xy_ledger *ledger = xy_new(sizeof *ledger, error);
    if (!ledger)
        return NULL;
    *ledger = (xy_ledger){.terms = terms,
                          .store = store,
                          .monitor = monitor,
                          .room_size = room_for_block(terms),
                          .lock = PTHREAD_MUTEX_INITIALIZER,
                          .change = PTHREAD_COND_INITIALIZER};
    ledger->entries = xy_arena_take(&ledger->arena, XY_LEDGER_ENTRIES, sizeof(xy_ledger_entry));
    ledger->rooms = xy_arena_take(&ledger->arena, XY_LEDGER_ENTRIES, ledger->room_size);
    if (xy_is_sweep(terms->config))
        xy_store_each_fill(store, restore_fill, ledger);
    ledger->texts = xy_queue_create(TEXTS, sizeof(text), error);
    if (ledger->texts && xy_arena_check(&ledger->arena, error) &&
        xy_thread_start(&ledger->thread, "xy-store", run, ledger, error))
        return ledger;
    free_ledger(ledger);
    return NULL;
}

bool xy_ledger_check(xy_ledger *ledger, xy_error *error)
{
    pthread_mutex_lock(&ledger->lock);
    const bool failed = ledger->failed;
    if (failed)
        *error = ledger->failure;
    pthread_mutex_unlock(&ledger->lock);
    return !failed;
}

bool xy_ledger_close(xy_ledger *ledger, xy_error *error)
{
    if (!ledger)
        return true;
    pthread_mutex_lock(&ledger->lock);
    ledger->closing = true;
    pthread_cond_signal(&ledger->change);
    pthread_mutex_unlock(&ledger->lock);
    pthread_join(ledger->thread, NULL);
    const bool ok = xy_ledger_check(ledger, error);
    free_ledger(ledger);
    return ok;
}

xy_ledger_entry *xy_ledger_claim(xy_ledger *ledger)
{
    xy_ledger_entry *entry = NULL;
    pthread_mutex_lock(&ledger->lock);
    if (ledger->claimed - ledger->written < XY_LEDGER_ENTRIES) {
        const size_t index = ledger->claimed++ % XY_LEDGER_ENTRIES;
        entry = &ledger->entries[index];
        *entry = (xy_ledger_entry){
            .slots = 1, .target = XY_NO_TARGET, .room = ledger->rooms + index * ledger->room_size};
    }
    /* Simulated time can fill the queue faster than the commits come. */
    if (ledger->claimed - ledger->written == XY_LEDGER_ENTRIES / 4)
        pthread_cond_signal(&ledger->change);
    pthread_mutex_unlock(&ledger->lock);
    return entry;
}

static void add_to_fills(xy_ledger *ledger, const xy_ledger_entry *entry)
{
    const xy_block_record *block = &entry->block;
    const bool scored = block->lost == XY_SCORED,
               fell_short = block->flags >> XY_FLAG_OFF_TARGET & 1;
    for (uint32_t i = 0; i < entry->slots; i++) {
        xy_fill *fill =
            &ledger->fills.at[entry->target][xy_scheme_of_slot(ledger->terms, block->slot + i)];
        fill->sent++;
        fill->reached += scored && !fell_short;
        fill->fell_short += scored && fell_short;
        fill->errors += scored && !fell_short ? block->errors : 0;
    }
}

void xy_ledger_finish(xy_ledger *ledger, xy_ledger_entry *entry)
{
    pthread_mutex_lock(&ledger->lock);
    entry->finished = true;
    if (entry->kind == XY_ENTRY_BLOCKS)
        add_to_fills(ledger, entry);
    if (entry->kind == XY_ENTRY_BLOCKS && entry->block.lost != XY_SCORED) {
        ledger->lost += entry->slots;
    } else if (entry->kind == XY_ENTRY_BLOCKS) {
        ledger->scored++;
        ledger->bits += entry->block.bits;
        ledger->errors += entry->block.errors;
        ledger->cond = entry->block.cond_native;
    }
    pthread_mutex_unlock(&ledger->lock);
}

void xy_ledger_totals(xy_ledger *ledger, xy_status_board *status)
{
    pthread_mutex_lock(&ledger->lock);
    status->scored = ledger->scored;
    status->lost = ledger->lost;
    status->bits = ledger->bits;
    status->errors = ledger->errors;
    status->cond = ledger->cond;
    pthread_mutex_unlock(&ledger->lock);
}

xy_sweep_progress xy_ledger_review(xy_ledger *ledger, uint32_t connection)
{
    pthread_mutex_lock(&ledger->lock);
    const xy_sweep_progress progress =
        xy_sweep_review(ledger->terms->config, &ledger->fills, connection);
    pthread_mutex_unlock(&ledger->lock);
    return progress;
}

xy_fill xy_ledger_fill(xy_ledger *ledger, size_t target, size_t scheme)
{
    pthread_mutex_lock(&ledger->lock);
    const xy_fill fill = ledger->fills.at[target][scheme];
    pthread_mutex_unlock(&ledger->lock);
    return fill;
}

void xy_ledger_put_facts(xy_ledger *ledger, xy_end end, uint32_t since_connection,
                         const char *lines)
{
    text facts = {.end = xy_end_name(end), .since_connection = since_connection};
    xy_format(facts.lines, sizeof facts.lines, "%s", lines);
    xy_queue_push(ledger->texts, &facts);
}

void xy_ledger_put_notice(xy_ledger *ledger, double time_s, const xy_notice *notice)
{
    static const char *const levels[] = {"error", "warning", "info", "debug"};
    text event = {.level = levels[notice->level], .kind = notice->kind, .time_s = time_s};
    xy_format(event.lines, sizeof event.lines, "%s", notice->text);
    xy_queue_push(ledger->texts, &event);
}
