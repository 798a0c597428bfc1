#include "measure/store_writer.h"

#include <stdlib.h>

#include "base/arena.h"
#include "base/clock.h"
#include "base/queue.h"
#include "base/text.h"
#include "base/thread.h"
#include "link/peer_info.h"
#include "phy/noise_floor.h"
#include "precode/theory.h"

enum { TEXTS = 256 };
#define COMMIT_EVERY_S 0.5

typedef struct text {
    const char *end, *level, *kind; /* facts have an end, and notices a level */
    uint32_t since_connection;
    double time_s;
    char lines[XY_PEER_INFO_SIZE];
} text;

struct xy_store_writer {
    xy_arena arena;
    const xy_link_params *params;
    xy_store *store;
    xy_live_view *live_view;
    xy_store_entry *entries;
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
    xy_bin_counts fills;
};

/* A signal inside the band shows only against the blocks before, so it is judged here, in order. */
static unsigned final_flags(xy_store_writer *writer, const xy_store_entry *entry)
{
    const xy_block_record *block = &entry->block;
    float *usual =
        &writer->usual_roughness[entry->target][xy_scheme_of_slot(writer->params, block->slot)];
    /* A channel that moves strays from its pilots too, by an amount that keeps changing. */
    const double moved = fmax(block->change, 0) * xy_from_db(block->snr_db) *
                         pow(writer->params->config->link.payload_ms / block->age_ms, 2);
    const bool rough = xy_unusual(usual, entry->peak_error_power, (float)(1.6 + 2 * moved));
    const unsigned flags = block->flags | (unsigned)rough << XY_FLAG_INTERFERENCE;
    /* Clipping looks the same, and has its own flags. */
    const bool clipped = flags & (1U << XY_FLAG_RX_CLIPPED | 1U << XY_FLAG_TX_CLIPPED);
    return flags & ~((unsigned)clipped << XY_FLAG_INTERFERENCE);
}

static void write_entry(xy_store_writer *writer, const xy_store_entry *entry)
{
    if (entry->kind == XY_ENTRY_CONNECTION)
        xy_store_put_connection(writer->store, &entry->connection);
    if (entry->kind == XY_ENTRY_AMENDMENT)
        xy_store_amend(writer->store, &entry->amendment);
    xy_block_record block = entry->block;
    if (entry->kind == XY_ENTRY_BLOCKS && block.lost == XY_SCORED) {
        block.flags = final_flags(writer, entry);
        if (writer->live_view)
            xy_live_view_count(writer->live_view, xy_scheme_of_slot(writer->params, block.slot),
                               entry->target, &block);
    }
    for (uint32_t i = 0; entry->kind == XY_ENTRY_BLOCKS && i < entry->slots; i++) {
        block.scheme =
            writer->params->config->link.schemes.at[xy_scheme_of_slot(writer->params, block.slot)];
        xy_store_put_block(writer->store, &block);
        block.slot++;
        block.time_s += writer->params->slot_s;
    }
}

static void write_texts(xy_store_writer *writer)
{
    for (text next; xy_queue_pop(writer->texts, &next);) {
        if (next.end)
            xy_store_put_end(writer->store, next.end, next.since_connection, next.lines);
        else
            xy_store_put_event(writer->store, next.time_s, next.level, next.kind, next.lines);
    }
}

static void *run(void *argument)
{
    xy_store_writer *writer = argument;
    pthread_mutex_lock(&writer->lock);
    for (bool last = false; !last && !writer->failed;) {
        if (!writer->closing)
            xy_wait_until(&writer->change, &writer->lock, xy_wall_s() + COMMIT_EVERY_S);
        last = writer->closing;
        size_t end = writer->written;
        while (end < writer->claimed && writer->entries[end % XY_MOST_STORE_ENTRIES].finished)
            end++;
        pthread_mutex_unlock(&writer->lock);
        for (size_t i = writer->written; i < end; i++)
            write_entry(writer, &writer->entries[i % XY_MOST_STORE_ENTRIES]);
        write_texts(writer);
        const bool ok = xy_store_commit(writer->store, &writer->failure);
        pthread_mutex_lock(&writer->lock);
        writer->written = end;
        writer->failed = !ok;
    }
    pthread_mutex_unlock(&writer->lock);
    return NULL;
}

static void free_ledger(xy_store_writer *writer)
{
    xy_queue_destroy(writer->texts);
    xy_arena_free(&writer->arena);
    free(writer);
}

static void restore_fill(void *context, const xy_target *target, const char *scheme,
                         const uint64_t counts[4])
{
    xy_store_writer *writer = context;
    const xy_config *config = writer->params->config;
    for (size_t i = 0; i < config->link.schemes.count; i++)
        if (!strcmp(scheme, config->link.schemes.at[i]))
            writer->fills.at[xy_sweep_index(config, target)][i] =
                (xy_bin_count){counts[0], counts[1], counts[2], counts[3]};
}

static size_t room_for_block(const xy_link_params *params)
{
    const xy_shape shape = xy_shape_of(params->config);
    const xy_layout *layout = &params->layout;
    return xy_tones_size(&(xy_tones_header){xy_rank_of(&shape), true, shape.streams,
                                            xy_pairs_of(&shape), layout->data_tones,
                                            layout->payload_symbols}) +
           (params->config->record.channel
                ? xy_response_size(&(xy_response_header){shape.nr, shape.nt, layout->grid.tones})
                : 0);
}

xy_store_writer *xy_store_writer_open(const xy_link_params *params, xy_store *store,
                                      xy_live_view *live_view, xy_error *error)
{
    xy_store_writer *writer = xy_new(sizeof *writer, error);
    if (!writer)
        return NULL;
    *writer = (xy_store_writer){.params = params,
                                .store = store,
                                .live_view = live_view,
                                .room_size = room_for_block(params),
                                .change = PTHREAD_COND_INITIALIZER};
    xy_mutex_init(&writer->lock);
    writer->entries = xy_arena_take(&writer->arena, XY_MOST_STORE_ENTRIES, sizeof(xy_store_entry));
    writer->rooms = xy_arena_take(&writer->arena, XY_MOST_STORE_ENTRIES, writer->room_size);
    if (xy_is_sweep(params->config))
        xy_store_each_bin_count(store, restore_fill, writer);
    writer->texts = xy_queue_create(TEXTS, sizeof(text), error);
    if (writer->texts && xy_arena_check(&writer->arena, error) &&
        xy_thread_start(&writer->thread, "xy-store", run, writer, error))
        return writer;
    free_ledger(writer);
    return NULL;
}

bool xy_store_writer_check(xy_store_writer *writer, xy_error *error)
{
    pthread_mutex_lock(&writer->lock);
    const bool failed = writer->failed;
    if (failed)
        *error = writer->failure;
    pthread_mutex_unlock(&writer->lock);
    return !failed;
}

bool xy_store_writer_close(xy_store_writer *writer, xy_error *error)
{
    if (!writer)
        return true;
    pthread_mutex_lock(&writer->lock);
    writer->closing = true;
    pthread_cond_signal(&writer->change);
    pthread_mutex_unlock(&writer->lock);
    pthread_join(writer->thread, NULL);
    const bool ok = xy_store_writer_check(writer, error);
    free_ledger(writer);
    return ok;
}

xy_store_entry *xy_store_writer_claim(xy_store_writer *writer)
{
    xy_store_entry *entry = NULL;
    pthread_mutex_lock(&writer->lock);
    if (writer->claimed - writer->written < XY_MOST_STORE_ENTRIES) {
        const size_t index = writer->claimed++ % XY_MOST_STORE_ENTRIES;
        entry = &writer->entries[index];
        *entry = (xy_store_entry){
            .slots = 1, .target = XY_NO_TARGET, .room = writer->rooms + index * writer->room_size};
    }
    /* Simulated time can fill the queue faster than the commits come. */
    if (writer->claimed - writer->written == XY_MOST_STORE_ENTRIES / 4)
        pthread_cond_signal(&writer->change);
    pthread_mutex_unlock(&writer->lock);
    return entry;
}

static void add_to_fills(xy_store_writer *writer, const xy_store_entry *entry)
{
    const xy_block_record *block = &entry->block;
    const bool scored = block->lost == XY_SCORED,
               fell_short = block->flags >> XY_FLAG_OFF_TARGET & 1;
    for (uint32_t i = 0; i < entry->slots; i++) {
        xy_bin_count *fill =
            &writer->fills.at[entry->target][xy_scheme_of_slot(writer->params, block->slot + i)];
        fill->sent++;
        fill->reached += scored && !fell_short;
        fill->fell_short += scored && fell_short;
        fill->errors += scored && !fell_short ? block->errors : 0;
    }
}

void xy_store_writer_finish(xy_store_writer *writer, xy_store_entry *entry)
{
    pthread_mutex_lock(&writer->lock);
    entry->finished = true;
    if (entry->kind == XY_ENTRY_BLOCKS)
        add_to_fills(writer, entry);
    if (entry->kind == XY_ENTRY_BLOCKS && entry->block.lost != XY_SCORED) {
        writer->lost += entry->slots;
    } else if (entry->kind == XY_ENTRY_BLOCKS) {
        writer->scored++;
        writer->bits += entry->block.bits;
        writer->errors += entry->block.errors;
        writer->cond = entry->block.cond_native;
    }
    pthread_mutex_unlock(&writer->lock);
}

void xy_store_writer_totals(xy_store_writer *writer, xy_link_status *status)
{
    pthread_mutex_lock(&writer->lock);
    status->scored = writer->scored;
    status->lost = writer->lost;
    status->bits = writer->bits;
    status->errors = writer->errors;
    status->cond = writer->cond;
    pthread_mutex_unlock(&writer->lock);
}

xy_sweep_progress xy_store_writer_review(xy_store_writer *writer, uint32_t connection)
{
    pthread_mutex_lock(&writer->lock);
    const xy_sweep_progress progress =
        xy_sweep_next(writer->params->config, &writer->fills, connection);
    pthread_mutex_unlock(&writer->lock);
    return progress;
}

xy_bin_count xy_store_writer_fill(xy_store_writer *writer, size_t target, size_t scheme)
{
    pthread_mutex_lock(&writer->lock);
    const xy_bin_count fill = writer->fills.at[target][scheme];
    pthread_mutex_unlock(&writer->lock);
    return fill;
}

void xy_store_writer_put_facts(xy_store_writer *writer, xy_end end, uint32_t since_connection,
                               const char *lines)
{
    text facts = {.end = xy_end_name(end), .since_connection = since_connection};
    xy_format(facts.lines, sizeof facts.lines, "%s", lines);
    xy_queue_push(writer->texts, &facts);
}

void xy_store_writer_put_notice(xy_store_writer *writer, double time_s, const xy_notice *notice)
{
    static const char *const levels[] = {"error", "warning", "info", "debug"};
    text event = {.level = levels[notice->level], .kind = notice->kind, .time_s = time_s};
    xy_format(event.lines, sizeof event.lines, "%s", notice->text);
    xy_queue_push(writer->texts, &event);
}
