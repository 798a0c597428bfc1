#include "engine/history.h"

#include <string.h>

void xy_history_make(xy_history *history, xy_arena *arena, size_t chains, size_t keep)
{
    *history = (xy_history){.chains = chains, .keep = keep, .capacity = 8 * keep};
    for (size_t chain = 0; chain < chains; chain++)
        history->view.chains[chain] = xy_arena_take(arena, history->capacity, sizeof(xy_cf));
}

static void move_to_front(xy_history *history, int64_t from, size_t count)
{
    for (size_t chain = 0; chain < history->chains; chain++)
        memmove(history->view.chains[chain], xy_view_at(&history->view, chain, from),
                count * sizeof(xy_cf));
}

bool xy_history_read(xy_history *history, const xy_port *port, size_t count, xy_error *error)
{
    if ((size_t)(history->now - history->view.origin) + count > history->capacity) {
        move_to_front(history, history->now - (int64_t)history->keep, history->keep);
        history->view.origin = history->now - (int64_t)history->keep;
    }
    xy_cf *room[XY_MAX_ANTENNAS];
    for (size_t chain = 0; chain < history->chains; chain++)
        room[chain] = xy_view_at(&history->view, chain, history->now);
    xy_port_read read = {0};
    if (!port->receive(port->radio, room, count, &read, error))
        return false;
    history->restarts += read.restarted;
    history->ended = read.ended;
    if (!read.count)
        return true;
    /* A stream that restarts between two ticks of our grid can round either way. */
    if (read.time < history->now - 1)
        return xy_fail(error,
                       "the radio's time jumped back by %lld samples. Let no other program set it.",
                       (long long)(history->now - read.time));
    if (read.time > history->now + 1) {
        history->overflows++;
        history->gap_at = history->now;
        move_to_front(history, history->now, read.count);
        history->view.origin = history->now = read.time;
    }
    history->now += (int64_t)read.count;
    return true;
}
