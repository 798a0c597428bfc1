#include "measure/blocks/store_writer.h"

#include <stdlib.h>

#include "engine/threads/queue.h"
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
    xy_store *store;
    xy_stage *rows;
    xy_queue *texts;
    xy_connection_record connection; /* as of the latest row */
    bool has_new_rows;
};

static void write_connection(xy_store_writer *writer)
{
    if (writer->has_new_rows)
        xy_store_put_connection(writer->store, &writer->connection);
    writer->has_new_rows = false;
}

static bool write_row(void *context, size_t thread, void *item, xy_error *error)
{
    xy_store_writer *writer = context;
    const xy_ledger_row *row = item;
    (void)thread, (void)error;
    if (row->connection.connection != writer->connection.connection)
        write_connection(writer);
    xy_store_put_block(writer->store, &row->block);
    writer->connection = row->connection;
    writer->has_new_rows = true;
    return true;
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

/* Each commit leaves every connection's count equal to its blocks, whenever a crash may come. */
static bool commit(void *context, bool is_last, xy_error *error)
{
    xy_store_writer *writer = context;
    (void)is_last;
    write_connection(writer);
    write_texts(writer);
    return xy_store_commit(writer->store, error);
}

xy_store_writer *xy_store_writer_open(xy_store *store, size_t least_rows, size_t blob_bytes,
                                      xy_error *error)
{
    xy_store_writer *writer = xy_new(sizeof *writer, error);
    if (!writer)
        return NULL;
    const size_t rows =
        xy_max(least_rows, xy_min(XY_MOST_LEDGER_ROWS, XY_USUAL_LEDGER_BYTES / blob_bytes));
    writer->store = store;
    writer->texts = xy_queue_create(TEXTS, sizeof(text), error);
    if (writer->texts)
        writer->rows = xy_stage_create(
            &(xy_stage_plan){"xy-store", "the disk", rows, sizeof(xy_ledger_row) + blob_bytes,
                             .threads = 1, .context = writer, .steps = {{.run = write_row}},
                             .batch_s = COMMIT_EVERY_S, .end_batch = commit},
            error);
    if (writer->rows)
        return writer;
    xy_queue_destroy(writer->texts);
    free(writer);
    return NULL;
}

xy_stage *xy_store_writer_rows(const xy_store_writer *writer)
{
    return writer->rows;
}

bool xy_store_writer_check(xy_store_writer *writer, xy_error *error)
{
    return xy_stage_check(writer->rows, error);
}

bool xy_store_writer_close(xy_store_writer *writer, xy_error *error)
{
    xy_stage_close(writer->rows);
    const bool ok = xy_store_writer_check(writer, error);
    xy_stage_destroy(writer->rows);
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
