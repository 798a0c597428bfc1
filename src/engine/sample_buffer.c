#include "engine/sample_buffer.h"

#include <string.h>

void xy_sample_buffer_make(xy_sample_buffer *buffer, xy_arena *arena, size_t chains, size_t keep)
{
    *buffer = (xy_sample_buffer){.chains = chains, .keep = keep, .capacity = 8 * keep};
    for (size_t chain = 0; chain < chains; chain++)
        buffer->view.chains[chain] = xy_arena_take(arena, buffer->capacity, sizeof(xy_cf));
}

static void move_to_front(xy_sample_buffer *buffer, int64_t from, size_t count)
{
    for (size_t chain = 0; chain < buffer->chains; chain++)
        memmove(buffer->view.chains[chain], xy_view_at(&buffer->view, chain, from),
                count * sizeof(xy_cf));
}

bool xy_sample_buffer_read(xy_sample_buffer *buffer, const xy_port *port, size_t count,
                           xy_error *error)
{
    if ((size_t)(buffer->now - buffer->view.origin) + count > buffer->capacity) {
        move_to_front(buffer, buffer->now - (int64_t)buffer->keep, buffer->keep);
        buffer->view.origin = buffer->now - (int64_t)buffer->keep;
    }
    xy_cf *room[XY_MAX_ANTENNAS];
    for (size_t chain = 0; chain < buffer->chains; chain++)
        room[chain] = xy_view_at(&buffer->view, chain, buffer->now);
    xy_port_read read = {0};
    if (!port->receive(port->radio, room, count, &read, error))
        return false;
    buffer->restarts += read.restarted;
    buffer->ended = read.ended;
    if (!read.count)
        return true;
    /* A stream that restarts between two ticks of our grid can round either way. */
    if (read.time < buffer->now - 1)
        return xy_fail(error,
                       "the radio's time jumped back by %lld samples. Let no other program set it.",
                       (long long)(buffer->now - read.time));
    if (read.time > buffer->now + 1) {
        buffer->overflows++;
        buffer->gap_at = buffer->now;
        move_to_front(buffer, buffer->now, read.count);
        buffer->view.origin = buffer->now = read.time;
    }
    buffer->now += (int64_t)read.count;
    return true;
}
