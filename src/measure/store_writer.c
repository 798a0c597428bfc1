#include "measure/store_writer.h"

#include <stdlib.h>

#include "base/arena.h"
#include "base/clock.h"
#include "base/queue.h"
#include "base/text.h"
#include "base/thread.h"
#include "link/peer_info.h"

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
    xy_store_entry *entries;
    uint8_t *blobs;
    size_t depth, blob_bytes;
    xy_queue *texts;
    pthread_t thread;

    pthread_mutex_t lock;
    pthread_cond_t change;
    size_t reserved, written;
    bool closing, failed;
    xy_error failure;
};

static void write_entry(xy_store_writer *writer, const xy_store_entry *entry)
{
    if (entry->kind == XY_ENTRY_CONNECTION)
        xy_store_put_connection(writer->store, &entry->connection);
    if (entry->kind == XY_ENTRY_AMENDMENT)
        xy_store_amend(writer->store, &entry->amendment);
    xy_block_record block = entry->block;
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
        while (end < writer->reserved && writer->entries[end % writer->depth].submitted)
            end++;
        pthread_mutex_unlock(&writer->lock);
        for (size_t i = writer->written; i < end; i++)
            write_entry(writer, &writer->entries[i % writer->depth]);
        write_texts(writer);
        const bool ok = xy_store_commit(writer->store, &writer->failure);
        pthread_mutex_lock(&writer->lock);
        writer->written = end;
        writer->failed = !ok;
    }
    pthread_mutex_unlock(&writer->lock);
    return NULL;
}

static void free_writer(xy_store_writer *writer)
{
    xy_queue_destroy(writer->texts);
    xy_arena_free(&writer->arena);
    free(writer);
}

xy_store_writer *xy_store_writer_open(const xy_link_params *params, xy_store *store,
                                      size_t blob_bytes, xy_error *error)
{
    xy_store_writer *writer = xy_new(sizeof *writer, error);
    if (!writer)
        return NULL;
    *writer =
        (xy_store_writer){.params = params,
                          .store = store,
                          .blob_bytes = blob_bytes,
                          .depth = xy_min(XY_MOST_STORE_ENTRIES, XY_MOST_QUEUED_BYTES / blob_bytes),
                          .change = PTHREAD_COND_INITIALIZER};
    xy_mutex_init(&writer->lock);
    writer->entries = xy_arena_take(&writer->arena, writer->depth, sizeof(xy_store_entry));
    writer->blobs = xy_arena_take(&writer->arena, writer->depth, blob_bytes);
    writer->texts = xy_queue_create(TEXTS, sizeof(text), error);
    if (writer->texts && xy_arena_check(&writer->arena, error) &&
        xy_thread_start(&writer->thread, "xy-store", run, writer, error))
        return writer;
    free_writer(writer);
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
    free_writer(writer);
    return ok;
}

xy_store_entry *xy_store_writer_reserve(xy_store_writer *writer)
{
    xy_store_entry *entry = NULL;
    pthread_mutex_lock(&writer->lock);
    if (writer->reserved - writer->written < writer->depth) {
        const size_t index = writer->reserved++ % writer->depth;
        entry = &writer->entries[index];
        *entry = (xy_store_entry){.slots = 1, .blobs = writer->blobs + index * writer->blob_bytes};
    }
    /* Simulated time can fill the queue faster than the commits come. */
    if (writer->reserved - writer->written == writer->depth / 4)
        pthread_cond_signal(&writer->change);
    pthread_mutex_unlock(&writer->lock);
    return entry;
}

void xy_store_writer_submit(xy_store_writer *writer, xy_store_entry *entry)
{
    pthread_mutex_lock(&writer->lock);
    entry->submitted = true;
    pthread_mutex_unlock(&writer->lock);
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
