#include "engine/listener.h"

#include "phy/sync.h"

enum { MISSES_BEFORE_SEARCH = 20, SAMPLES_BEFORE_OWN_BURST = 16 };

bool xy_listener_make(xy_listener *listener, const xy_terms *terms, xy_direction direction,
                      xy_error *error)
{
    const xy_layout *layout = &terms->layout;
    *listener = (xy_listener){
        .terms = terms,
        .direction = direction,
        .demodulator = xy_demodulator_create(layout, direction, error),
        .floor = {.chains = layout->bursts[direction].listeners},
        .margin = xy_min(layout->guard / 3, XY_SYNC_MOST_STARTS / 2),
        .locked = direction == XY_REVERSE,
        .period = layout->slot,
    };
    return listener->demodulator != NULL;
}

void xy_listener_free(xy_listener *listener)
{
    xy_demodulator_destroy(listener->demodulator);
}

int64_t xy_listener_due(const xy_listener *listener)
{
    const xy_burst_layout *burst = &listener->terms->layout.bursts[listener->direction];
    return listener->next_start +
           (int64_t)(listener->locked ? listener->margin + burst->head_end + XY_TIMING_SLACK
                                      : XY_SYNC_MOST_STARTS + burst->sounding_at);
}

static void anchor(xy_listener *listener, uint32_t slots_later)
{
    const xy_header *header = &listener->arrival.header;
    /* Under another config the period differs, but the dossier that names the key still comes. */
    listener->period =
        xy_max(header->slot_samples, listener->terms->layout.bursts[XY_FORWARD].head_end);
    listener->next_start = listener->arrival.start + (int64_t)(slots_later * listener->period);
    listener->next_slot = header->slot + slots_later;
    listener->locked = true;
    listener->misses = 0;
}

static xy_hearing search(xy_listener *listener, const xy_history *history, xy_error *error)
{
    const int64_t first = listener->next_start;
    listener->next_start = xy_later(first + XY_SYNC_MOST_STARTS, history->view.origin);
    if (first < history->view.origin)
        return XY_STILL_SEARCHING;
    xy_cf dc[XY_MAX_ANTENNAS];
    for (size_t chain = 0; chain < history->chains; chain++)
        dc[chain] = xy_mean_of(xy_view_at(&history->view, chain, first), XY_SYNC_MOST_STARTS);
    if (!xy_demodulator_find(listener->demodulator, &history->view, dc, first, XY_SYNC_MOST_STARTS,
                             &listener->arrival))
        return XY_STILL_SEARCHING;
    if (!xy_terms_match_header(listener->terms, &listener->arrival.header, error))
        return XY_OTHER_TERMS;
    anchor(listener, 0);
    return XY_STILL_SEARCHING;
}

/* The second half of the guard after the peer's last burst, when neither end sends. */
static void listen_to_idle(xy_listener *listener, const xy_history *history)
{
    const xy_layout *layout = &listener->terms->layout;
    const int64_t at = listener->next_start - (int64_t)layout->slot +
                       (int64_t)(layout->bursts[listener->direction].end + layout->guard / 2);
    if (at >= history->view.origin)
        xy_demodulator_idle(listener->demodulator, &history->view, at,
                            layout->guard / 2 - SAMPLES_BEFORE_OWN_BURST, &listener->floor);
}

xy_hearing xy_listener_hear(xy_listener *listener, const xy_history *history, xy_error *error)
{
    if (!listener->locked)
        return search(listener, history, error);
    listen_to_idle(listener, history);
    const int64_t first = listener->next_start - (int64_t)listener->margin;
    listener->slot = listener->next_slot++;
    listener->next_start += (int64_t)listener->period;
    if (first < history->view.origin || !listener->floor.readings)
        return history->overflows ? XY_SAMPLES_LOST : XY_NOTHING_HEARD;
    xy_arrival *arrival = &listener->arrival;
    if (!xy_demodulator_find(listener->demodulator, &history->view, listener->floor.dc, first,
                             2 * listener->margin, arrival)) {
        listener->locked =
            listener->direction == XY_REVERSE || ++listener->misses < MISSES_BEFORE_SEARCH;
        return XY_NOTHING_HEARD;
    }
    if (!xy_terms_match_header(listener->terms, &arrival->header, error))
        return XY_OTHER_TERMS;
    listener->sounding =
        xy_demodulator_sound(listener->demodulator, &history->view, &listener->floor, arrival);
    if (listener->direction == XY_FORWARD) {
        listener->slot = arrival->header.slot;
        anchor(listener, 1);
    }
    return xy_demodulator_control(listener->demodulator, &history->view, arrival, listener->control)
               ? XY_BURST_HEARD
               : XY_CONTROL_LOST;
}
