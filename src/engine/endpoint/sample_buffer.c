#include "engine/endpoint/sample_buffer.h"

#include <string.h>

void xy_sample_buffer_make(xy_sample_buffer *buffer, xy_arena *arena, size_t chains, size_t keep,
                           size_t longest_read)
{
    *buffer = (xy_sample_buffer){
        .chains = chains, .keep = keep, .capacity = keep + keep / 4 + longest_read};
    for (size_t chain = 0; chain < chains; chain++)
        buffer->view.chains[chain] = xy_arena_take(arena, buffer->capacity, sizeof(xy_cf));
}

static void move_to_front(xy_sample_buffer *buffer, const xy_view *old, int64_t from, size_t count)
{
    for (size_t chain = 0; chain < buffer->chains; chain++)
        memmove(buffer->view.chains[chain], xy_view_at(old, chain, from), count * sizeof(xy_cf));
}

void xy_sample_buffer_exchange(xy_sample_buffer *buffer, int64_t time, xy_view *spare)
{
    const xy_view old = buffer->view;
    const int64_t from = xy_earlier(xy_later(time, old.origin), buffer->now);
    buffer->view = *spare;
    *spare = old;
    buffer->view.origin = from;
    move_to_front(buffer, &old, from, (size_t)(buffer->now - from));
}

void xy_sample_buffer_drop(xy_sample_buffer *buffer, int64_t time)
{
    xy_view own = buffer->view;
    if (time > own.origin)
        xy_sample_buffer_exchange(buffer, time, &own);
}

static void make_room(xy_sample_buffer *buffer, size_t count)
{
    if ((size_t)(buffer->now - buffer->view.origin) + count > buffer->capacity)
        xy_sample_buffer_drop(buffer, buffer->now - (int64_t)buffer->keep);
}

size_t xy_sample_buffer_skip(xy_sample_buffer *buffer, xy_radio_reader *reader, size_t count)
{
    make_room(buffer, count);
    const size_t passed = xy_radio_reader_skip(reader, buffer->now, count);
    buffer->now += (int64_t)passed;
    return passed;
}

bool xy_sample_buffer_read(xy_sample_buffer *buffer, xy_radio_reader *reader, size_t count,
                           xy_error *error)
{
    make_room(buffer, count);
    xy_cf *room[XY_MAX_ANTENNAS];
    for (size_t chain = 0; chain < buffer->chains; chain++)
        room[chain] = xy_view_at(&buffer->view, chain, buffer->now);
    xy_port_read read;
    if (!xy_radio_reader_read(reader, room, count, &read, error))
        return false;
    buffer->restarts += read.restarted;
    buffer->ended = read.ended;
    buffer->last_read = read;
    if (!read.count)
        return true;
    if (xy_follows_gap(&read, buffer->now)) {
        buffer->overflows += !read.begins;
        buffer->gap_at = read.begins ? buffer->gap_at : buffer->now;
        move_to_front(buffer, &buffer->view, buffer->now, read.count);
        buffer->view.origin = buffer->now = read.time;
    }
    buffer->now += (int64_t)read.count;
    return true;
}
