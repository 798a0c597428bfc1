#include "measure/blocks/store_writer.h"

#include <stdlib.h>

#include "engine/threads/queue.h"
#include "engine/threads/thread.h"
#include "lib/base/arena.h"
#include "lib/base/text.h"
#include "modem/link/peer_info.h"

enum { TEXTS = 256 };
#define COMMIT_EVERY_S 0.5

typedef struct text {
    const char *end, *level, *kind; /* radio info has an end, and a notice a level */
    uint32_t since_connection;
    double time_s;
    char lines[XY_PEER_INFO_SIZE];
} text;

struct xy_store_writer {
    xy_ledger *ledger;
    xy_store *store;
    xy_queue *texts;
    pthread_t thread;
    atomic_bool failed;
    xy_error failure; /* it holds once `failed` is set */
};

/* Each commit leaves every connection's count equal to its blocks, whenever a crash may come. */
static void write_rows(const xy_store_writer *writer, size_t first, size_t end)
{
    for (size_t number = first; number < end; number++) {
        const xy_ledger_row *row = xy_ledger_row_at(writer->ledger, number);
        xy_store_put_block(writer->store, &row->block);
        if (number + 1 == end ||
            xy_ledger_row_at(writer->ledger, number + 1)->block.connection != row->block.connection)
            xy_store_put_connection(writer->store, &row->connection);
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

static void *thread_main(void *argument)
{
    xy_store_writer *writer = argument;
    for (bool more = true; more && !writer->failed;) {
        size_t first, end;
        more = xy_ledger_await_rows(writer->ledger, xy_wall_s() + COMMIT_EVERY_S, &first, &end);
        write_rows(writer, first, end);
        write_texts(writer);
        writer->failed = !xy_store_commit(writer->store, &writer->failure);
        xy_ledger_release(writer->ledger, end);
    }
    return NULL;
}

xy_store_writer *xy_store_writer_open(xy_ledger *ledger, xy_store *store, xy_error *error)
{
    xy_store_writer *writer = xy_new(sizeof *writer, error);
    if (!writer)
        return NULL;
    writer->ledger = ledger;
    writer->store = store;
    writer->texts = xy_queue_create(TEXTS, sizeof(text), error);
    if (writer->texts && xy_thread_start(&writer->thread, "xy-store", thread_main, writer, error))
        return writer;
    xy_queue_destroy(writer->texts);
    free(writer);
    return NULL;
}

bool xy_store_writer_check(xy_store_writer *writer, xy_error *error)
{
    const bool failed = writer->failed;
    if (failed)
        *error = writer->failure;
    return !failed;
}

bool xy_store_writer_close(xy_store_writer *writer, xy_error *error)
{
    if (!writer)
        return true;
    xy_ledger_close(writer->ledger);
    pthread_join(writer->thread, NULL);
    const bool ok = xy_store_writer_check(writer, error);
    xy_queue_destroy(writer->texts);
    free(writer);
    return ok;
}

bool xy_store_writer_put_radio_info(xy_store_writer *writer, xy_end end, uint32_t since_connection,
                                    const char *lines)
{
    text radio_info = {.end = xy_end_name(end), .since_connection = since_connection};
    xy_format(radio_info.lines, sizeof radio_info.lines, "%s", lines);
    return xy_queue_push(writer->texts, &radio_info);
}

void xy_store_writer_put_notice(xy_store_writer *writer, double time_s, const xy_notice *notice)
{
    static const char *const levels[] = {"error", "warning", "info", "debug"};
    text event = {.level = levels[notice->level], .kind = notice->kind, .time_s = time_s};
    xy_format(event.lines, sizeof event.lines, "%s", notice->text);
    xy_queue_push(writer->texts, &event);
}
