#include "engine/radio/reader.h"

#include <stdatomic.h>
#include <stdlib.h>
#include <string.h>

#include "engine/threads/stage.h"
#include "engine/threads/thread.h"
#include "lib/base/arena.h"
#include "lib/base/clock.h"
#include "xylink/precode.h"

/* About 20 ms. Once they are all full, the samples wait in the driver. */
enum { READS = 80 };
#define TIMEOUT_S 0.1

typedef struct piece {
    xy_port_read read; /* of the samples that are left */
    size_t used;
    xy_cf samples[]; /* [chain][sample] */
} piece;

struct xy_radio_reader {
    const xy_port *port;
    size_t chains;
    xy_stage *stage; /* NULL where the port is read directly */
    pthread_t thread;
    atomic_bool stopping;
    piece *current;
};

static void *thread_main(void *argument)
{
    xy_radio_reader *reader = argument;
    const xy_port *port = reader->port;
    while (!reader->stopping) {
        if (!xy_stage_has_room(reader->stage, &(xy_patience){.can_wait = true}))
            continue;
        piece *next = xy_stage_reserve(reader->stage);
        xy_cf *chains[XY_MAX_ANTENNAS];
        for (size_t chain = 0; chain < reader->chains; chain++)
            chains[chain] = next->samples + chain * port->read_samples;
        *next = (piece){0};
        xy_error failure;
        if (!port->receive(port->radio, chains, port->read_samples, &next->read, &failure)) {
            xy_stage_fail(reader->stage, &failure);
            break;
        }
        xy_stage_submit(reader->stage);
    }
    return NULL;
}

xy_radio_reader *xy_radio_reader_start(const xy_port *port, size_t chains, int64_t *time,
                                       xy_error *error)
{
    xy_radio_reader *reader = xy_new(sizeof *reader, error);
    if (!reader)
        return NULL;
    reader->port = port;
    reader->chains = chains;
    if (!port->can_wait)
        reader->stage = xy_stage_create(
            &(xy_stage_plan){.depth = READS,
                             .item_size =
                                 sizeof(piece) + chains * port->read_samples * sizeof(xy_cf)},
            error);
    if ((port->can_wait || reader->stage) && port->start(port->radio, time, error) &&
        (port->can_wait || xy_thread_start(&reader->thread, "xy-read", thread_main, reader, error)))
        return reader;
    xy_stage_destroy(reader->stage);
    free(reader);
    return NULL;
}

void xy_radio_reader_stop(xy_radio_reader *reader)
{
    if (!reader)
        return;
    if (reader->stage) {
        reader->stopping = true;
        xy_stage_close(reader->stage);
        pthread_join(reader->thread, NULL);
    }
    xy_stage_destroy(reader->stage);
    free(reader);
}

bool xy_radio_reader_thread(const xy_radio_reader *reader, pthread_t *thread)
{
    *thread = reader->thread;
    return reader->stage != NULL;
}

static piece *current_piece(xy_radio_reader *reader)
{
    if (!reader->current)
        reader->current = xy_stage_take(reader->stage, xy_wall_s() + TIMEOUT_S);
    return reader->current;
}

static void use(xy_radio_reader *reader, size_t count)
{
    piece *current = reader->current;
    current->used += count;
    current->read =
        (xy_port_read){current->read.count - count, .time = current->read.time + (int64_t)count};
    if (current->read.count)
        return;
    reader->current = NULL;
    xy_stage_free_oldest(reader->stage);
}

bool xy_radio_reader_read(xy_radio_reader *reader, xy_cf *const *chains, size_t count,
                          xy_port_read *read, xy_error *error)
{
    const xy_port *port = reader->port;
    *read = (xy_port_read){0};
    if (!reader->stage)
        return port->receive(port->radio, chains, count, read, error);
    const piece *current = current_piece(reader);
    if (!current)
        return xy_stage_check(reader->stage, error);
    *read = current->read;
    read->count = xy_min(read->count, count);
    for (size_t chain = 0; chain < reader->chains; chain++)
        memcpy(chains[chain], current->samples + chain * port->read_samples + current->used,
               read->count * sizeof(xy_cf));
    use(reader, read->count);
    return true;
}

bool xy_radio_reader_can_skip(const xy_radio_reader *reader)
{
    return reader->stage || reader->port->skip;
}

size_t xy_radio_reader_skip(xy_radio_reader *reader, int64_t now, size_t count)
{
    if (!reader->stage)
        return reader->port->skip(reader->port->radio, count);
    const piece *current = current_piece(reader);
    if (!current)
        return 0;
    const xy_port_read *read = &current->read;
    if (!read->count || xy_follows_gap(read, now) || read->wrong_stamp_s != 0 || read->step_s != 0)
        return 0;
    count = xy_min(count, read->count);
    use(reader, count);
    return count;
}
