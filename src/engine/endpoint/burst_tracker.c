#include "engine/endpoint/burst_tracker.h"

#include "modem/phy/head/sync.h"

enum { MISSES_BEFORE_SEARCH = 20, SAMPLES_BEFORE_OWN_BURST = 16 };
enum { FIRST_PROBES = 8, PROBE_EVERY_SLOTS = 128 };

bool xy_burst_tracker_make(xy_burst_tracker *tracker, const xy_link_params *params,
                           xy_direction direction, xy_error *error)
{
    const xy_layout *layout = &params->layout;
    *tracker = (xy_burst_tracker){
        .params = params,
        .probe = xy_chain_probe_create(layout, direction, error),
        .margin = xy_search_margin(layout),
        .locked = direction == XY_REVERSE,
        .period = layout->slot,
    };
    return xy_burst_reader_make(&tracker->reader, params, direction, error) && tracker->probe;
}

void xy_burst_tracker_free(xy_burst_tracker *tracker)
{
    xy_burst_reader_free(&tracker->reader);
    xy_chain_probe_destroy(tracker->probe);
}

int64_t xy_burst_tracker_due(const xy_burst_tracker *tracker)
{
    const xy_burst_layout *burst = &tracker->params->layout.bursts[tracker->reader.direction];
    return tracker->next_start + (int64_t)(tracker->locked
                                               ? tracker->margin + burst->head_end +
                                                     xy_timing_slack(&tracker->params->layout)
                                               : XY_SYNC_MOST_STARTS + burst->control_at);
}

static void anchor(xy_burst_tracker *tracker, uint32_t slots_later)
{
    const xy_header *header = &tracker->reader.arrival.header;
    /* Under another config the period differs, and following it lets TX's description through,
     * which names the key. */
    tracker->period =
        xy_max(header->slot_samples, tracker->params->layout.bursts[XY_FORWARD].head_end);
    tracker->next_start = tracker->reader.arrival.start + (int64_t)(slots_later * tracker->period);
    tracker->next_slot = header->slot + slots_later;
    tracker->locked = true;
    tracker->misses = 0;
}

/* The ends of a remote run have one config. So such a burst is a beacon or a stranger's, and must
 * not end the run. */
static xy_burst_outcome on_other_config(const xy_burst_tracker *tracker, xy_burst_outcome if_remote)
{
    return tracker->params->link->is_remote ? if_remote : XY_CONFIG_DIFFERS;
}

static xy_burst_outcome search(xy_burst_tracker *tracker, const xy_sample_buffer *buffer,
                               xy_error *error)
{
    const int64_t first = tracker->next_start;
    tracker->next_start = xy_later(first + XY_SYNC_MOST_STARTS, buffer->view.origin);
    if (first < buffer->view.origin)
        return XY_STILL_SEARCHING;
    const bool found =
        xy_burst_reader_search(&tracker->reader, &buffer->view, first, XY_SYNC_MOST_STARTS);
    tracker->probed = xy_chain_probe_execute(tracker->probe, &buffer->view, tracker->reader.dc,
                                             first, XY_SYNC_MOST_STARTS, &tracker->paths);
    if (!found)
        return XY_STILL_SEARCHING;
    if (!xy_link_params_match_header(tracker->params, &tracker->reader.arrival.header, error))
        return on_other_config(tracker, XY_STILL_SEARCHING);
    anchor(tracker, 0);
    return XY_STILL_SEARCHING;
}

/* The second half of the guard after the peer's last burst, when neither end sends. */
static int64_t idle_at(const xy_burst_tracker *tracker)
{
    const xy_layout *layout = &tracker->params->layout;
    return tracker->next_start - (int64_t)layout->slot +
           (int64_t)(layout->bursts[tracker->reader.direction].end + layout->guard / 2);
}

int64_t xy_burst_tracker_needs_from(const xy_burst_tracker *tracker)
{
    return xy_earlier(idle_at(tracker), tracker->next_start - (int64_t)tracker->margin);
}

xy_sample_span xy_burst_tracker_ignores(const xy_burst_tracker *tracker)
{
    const xy_layout *layout = &tracker->params->layout;
    return (xy_sample_span){idle_at(tracker) + (int64_t)layout->guard / 2,
                            tracker->next_start -
                                (int64_t)(tracker->margin + xy_timing_slack(layout))};
}

static void listen_to_idle(xy_burst_tracker *tracker, const xy_sample_buffer *buffer)
{
    const xy_layout *layout = &tracker->params->layout;
    const int64_t at = idle_at(tracker);
    if (at >= buffer->view.origin)
        xy_burst_reader_listen(&tracker->reader, &buffer->view, at,
                               layout->guard / 2 - SAMPLES_BEFORE_OWN_BURST);
}

xy_burst_outcome xy_burst_tracker_read(xy_burst_tracker *tracker, const xy_sample_buffer *buffer,
                                       xy_error *error)
{
    tracker->probed = false;
    if (tracker->is_stale)
        xy_burst_reader_renew(&tracker->reader);
    tracker->is_stale = false;
    if (!tracker->locked)
        return search(tracker, buffer, error);
    listen_to_idle(tracker, buffer);
    const int64_t first = tracker->next_start - (int64_t)tracker->margin;
    tracker->slot = tracker->next_slot++;
    tracker->next_start += (int64_t)tracker->period;
    if (first < buffer->view.origin || !tracker->reader.floor.readings)
        return buffer->overflows ? XY_SAMPLES_LOST : XY_NOTHING_HEARD;
    const bool found =
        xy_burst_reader_find(&tracker->reader, &buffer->view, first, 2 * tracker->margin);
    if (tracker->probes < FIRST_PROBES || tracker->slot % PROBE_EVERY_SLOTS == 0)
        tracker->probed = xy_chain_probe_execute(tracker->probe, &buffer->view, tracker->reader.dc,
                                                 first, 2 * tracker->margin, &tracker->paths);
    tracker->probes += tracker->probed;
    const xy_arrival *arrival = &tracker->reader.arrival;
    if (!found || !xy_link_params_match_header(tracker->params, &arrival->header, error)) {
        tracker->locked =
            tracker->reader.direction == XY_REVERSE || ++tracker->misses < MISSES_BEFORE_SEARCH;
        return found ? on_other_config(tracker, XY_NOTHING_HEARD) : XY_NOTHING_HEARD;
    }
    const bool has_control = xy_burst_reader_read_head(&tracker->reader, &buffer->view);
    if (tracker->reader.direction == XY_FORWARD) {
        tracker->slot = arrival->header.slot;
        anchor(tracker, 1);
    }
    return has_control ? XY_BURST_HEARD : XY_CONTROL_LOST;
}
