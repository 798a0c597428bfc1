/* RX's sample thread: it follows TX's grid, answers each burst's head, and hands the rest to the
 * workers. */
#include "engine/receiver.h"

/* With reciprocity, RX reports only this often, unless TX asks for more. */
enum { REPORT_EVERY_SLOTS = 8 };

/* Clipping so few samples leaves a distortion under -50 dB. */
#define TX_CLIP_SHARE 1e-4
/* A block this far under its SNR has missed the target. */
#define MOST_SHORTFALL_DB 0.1
/* The channel counts as still again after this long. */
#define STILL_AFTER_S 0.3

static void write_report(xy_receiver *rx)
{
    const xy_burst_tracker *tracker = &rx->station.tracker;
    const size_t row = rx->params->layout.air.nt * XY_SLEPIAN_VECTORS;
    rx->reply.report.slot = tracker->slot;
    for (size_t i = 0; i < tracker->floor.chains * row; i++)
        rx->reply.report.coefficients[i] =
            tracker->sounding.coefficients[i] / sqrtf(tracker->floor.noise[i / row]);
}

/* In the first reverse burst that leaves the radio its lead. */
static void answer(xy_receiver *rx)
{
    xy_station *station = &rx->station;
    const xy_burst_tracker *tracker = &station->tracker;
    const xy_layout *layout = &rx->params->layout;
    const size_t heard_at = layout->bursts[XY_FORWARD].head_end + tracker->margin + XY_TIMING_SLACK;
    const size_t ready_at = heard_at + rx->params->lead_samples;
    const size_t slots =
        xy_divide_up(ready_at - xy_min(ready_at, layout->reverse_at), layout->slot);
    const int64_t start =
        tracker->arrival.start + (int64_t)(slots * layout->slot + layout->reverse_at);
    /* A restarted TX has a new grid, which may run into what is queued for the old one. */
    const xy_view *burst = start > rx->answered_until ? xy_station_claim(station, start) : NULL;
    if (!burst)
        return;
    rx->answered_until = start + (int64_t)layout->bursts[XY_REVERSE].end;
    rx->reply.request = rx->writer ? xy_rx_link_request(&rx->accounting.link) : (xy_request){0};
    rx->reply.has_report = !tracker->sounding.disturbed &&
                           (rx->message.wants_report || tracker->slot % REPORT_EVERY_SLOTS == 0);
    if (rx->reply.has_report)
        write_report(rx);
    uint8_t control[XY_MOST_CONTROL_BYTES];
    xy_reverse_write(layout, &rx->reply, control);
    xy_station_send(station, burst, tracker->slot + (uint32_t)slots, control,
                    layout->bursts[XY_REVERSE].end);
}

static bool watch_movement(xy_receiver *rx, double time_s, double change)
{
    xy_station *station = &rx->station;
    const bool moving = xy_ageing_is_moving(&rx->ageing, rx->station.tracker.slot, change);
    rx->moved_s = moving ? time_s : rx->moved_s;
    const bool lately = moving || (station->status.moving && time_s - rx->moved_s < STILL_AFTER_S);
    if (lately != station->status.moving)
        xy_station_notice(station, XY_INFO, "moving",
                          lately ? "the channel is moving too fast" : "the channel is still again");
    station->status.moving = lately;
    return moving;
}

static void describe_block(xy_receiver *rx, unsigned flags, xy_block_record *block)
{
    const xy_block_note *note = &rx->message.block;
    const xy_burst_layout *forward = &rx->params->layout.bursts[XY_FORWARD];
    const bool tx_clipped =
        note->clipped_samples >
        TX_CLIP_SHARE * (double)(forward->senders * (forward->end - forward->head_end));
    block->flags = flags | xy_chain_health_clipping(&rx->health, &rx->station, forward->end) |
                   (unsigned)tx_clipped << XY_FLAG_TX_CLIPPED |
                   (unsigned)(note->unlocked || rx->unlocked) << XY_FLAG_UNLOCKED |
                   (unsigned)note->badly_calibrated << XY_FLAG_CALIBRATION;
    block->snr_db = rx->station.status.soundings.snr_db;
    block->clock_ppm = rx->station.status.soundings.clock_ppm;
    block->age_ms = 1e3 * xy_age_s(rx->params, block->slot, note->sounding_slot);
    block->change = xy_ageing_change(&rx->ageing, block->slot, note->sounding_slot);
    block->flags |= (unsigned)watch_movement(rx, block->time_s, block->change) << XY_FLAG_MOVING |
                    (unsigned)(note->shortfall_db > MOST_SHORTFALL_DB) << XY_FLAG_OFF_TARGET;
    block->power_db = xy_target_is_set(&block->target) ? note->power_db : NAN;
    block->shortfall_db = xy_target_is_set(&block->target) ? note->shortfall_db : NAN;
    block->tx_clipped_samples = note->clipped_samples;
    block->chain_count = forward->listeners;
    memcpy(block->chains, rx->health.chains, sizeof block->chains);
}

/* Wait for the rest of the burst, and give it to a worker. */
static bool take_block(xy_receiver *rx, unsigned flags, xy_error *error)
{
    xy_station *station = &rx->station;
    const xy_burst_tracker *tracker = &station->tracker;
    const xy_burst_layout *forward = &rx->params->layout.bursts[XY_FORWARD];
    const int64_t start = tracker->arrival.start, end = start + (int64_t)forward->end;
    xy_accounting_miss(&rx->accounting, tracker->slot, XY_LOST_OVERFLOW);
    while (station->buffer.now < end && !station->abort)
        if (!xy_station_advance(station, end, error))
            return false;
    /* A block that a recording ends in is no part of its replay. */
    rx->accounting.link.tally.sent -= station->buffer.ended;
    if (station->buffer.now < end || station->buffer.view.origin > start)
        return true;
    xy_accounting_miss(&rx->accounting, tracker->slot, XY_LOST_BUSY);
    xy_job *job = xy_workers_claim(rx->workers);
    if (!job || !(job->entry = xy_accounting_enter(&rx->accounting)))
        return true;
    describe_block(rx, flags, &job->entry->block);
    job->arrival = tracker->arrival;
    job->floor = tracker->floor;
    job->note = rx->message.block;
    memcpy(job->channel, xy_ageing_sounding(&rx->ageing, tracker->slot),
           rx->ageing.floats * sizeof(float));
    job->samples.origin = start + (int64_t)forward->head_end;
    for (size_t chain = 0; chain < forward->listeners; chain++)
        memcpy(job->samples.chains[chain],
               xy_view_at(&station->buffer.view, chain, job->samples.origin),
               (forward->end - forward->head_end) * sizeof(xy_cf));
    xy_workers_submit(rx->workers);
    return true;
}

static bool keep_books(xy_receiver *rx, unsigned flags, xy_error *error)
{
    xy_station *station = &rx->station;
    const xy_burst_tracker *tracker = &station->tracker;
    const xy_layout *layout = &rx->params->layout;
    const xy_forward *message = &rx->message;
    float *channel = xy_ageing_keep(&rx->ageing, tracker->slot);
    memcpy(channel, tracker->sounding.channel, rx->ageing.floats * sizeof *channel);
    xy_noise_floor_whiten(&tracker->floor, &layout->grid, channel, layout->air.nt);

    const double time_s = rx->earlier_s + (double)(tracker->arrival.start - station->start) /
                                              rx->params->config->link.rate;
    xy_accounting_miss(&rx->accounting, tracker->slot, XY_LOST_BUSY);
    const bool has_block = xy_accounting_hear(&rx->accounting, tracker->slot, time_s, message);
    if (rx->accounting.link.confirmed)
        station->status.connection = rx->accounting.link.tally.connection;
    station->status.faults[XY_TX] = message->faults;
    station->status.calibrations = message->calibrations;
    station->status.calibration_residual = message->calibration_residual;
    if (has_block) {
        answer(rx);
        if (!take_block(rx, flags, error))
            return false;
    }
    if (station->recorder)
        xy_recorder_mark(
            station->recorder, tracker->arrival.start,
            has_block ? layout->bursts[XY_FORWARD].end : layout->bursts[XY_FORWARD].head_end,
            has_block ? rx->params->config->link.schemes.at[message->block.scheme] : "head",
            has_block ? message->tally.connection : 0, tracker->slot);
    xy_accounting_take_blames(&rx->accounting, message);
    xy_accounting_settle(&rx->accounting);
    xy_run_control_steer(&rx->control);
    /* A pause is when the user moves the radios, and waits for them to be still. */
    if (rx->accounting.link.paused) {
        const uint32_t usual_slot = tracker->slot - xy_usual_age(rx->params);
        watch_movement(rx, time_s, xy_ageing_change(&rx->ageing, tracker->slot, usual_slot));
    }
    if (!has_block)
        answer(rx);
    return true;
}

static bool take_burst(xy_receiver *rx, xy_error *error)
{
    xy_station *station = &rx->station;
    const unsigned flags = xy_chain_health_sounding(&rx->health, station);
    if (!rx->message.has_block)
        xy_chain_health_clipping(&rx->health, station,
                                 rx->params->layout.bursts[XY_FORWARD].head_end);
    if (xy_peer_info_gather(&rx->peer_info, &rx->message)) {
        if (!xy_link_params_match(rx->params, rx->peer_info.text, "TX", error))
            return false;
        if (rx->writer)
            xy_store_writer_put_facts(rx->writer, XY_TX,
                                      (uint32_t)xy_max(rx->accounting.link.tally.connection, 1),
                                      rx->peer_info.text);
    }
    if (!rx->peer_info.whole)
        return true;
    if (rx->writer)
        return keep_books(rx, flags, error);
    answer(rx);
    return true;
}

static bool take_hearing(xy_receiver *rx, xy_burst_outcome outcome, xy_error *error)
{
    const xy_burst_tracker *tracker = &rx->station.tracker;
    const xy_forward *message = &rx->message;
    if (outcome == XY_BURST_HEARD &&
        xy_forward_read(&rx->params->layout, tracker->control, &rx->message) &&
        (!message->has_block || !rx->peer_info.whole ||
         message->block.scheme == xy_scheme_of_slot(rx->params, tracker->slot)))
        return take_burst(rx, error);
    xy_accounting_miss(&rx->accounting, tracker->slot,
                       outcome == XY_SAMPLES_LOST    ? XY_LOST_OVERFLOW
                       : outcome == XY_NOTHING_HEARD ? XY_LOST_UNHEARD
                                                     : XY_LOST_CONTROL);
    return outcome != XY_CONFIG_DIFFERS;
}

static bool hear(xy_receiver *rx, xy_error *error)
{
    const xy_sample_buffer *buffer = &rx->station.buffer;
    const xy_burst_outcome outcome = xy_burst_tracker_read(&rx->station.tracker, buffer, error);
    if (outcome == XY_STILL_SEARCHING)
        return true;
    const bool ok = take_hearing(rx, outcome, error);
    rx->last_burst.end = buffer->now;
    rx->last_burst.slot = rx->station.tracker.slot;
    rx->last_burst.overflows = buffer->overflows;
    rx->last_burst.unconfirmed = rx->writer != NULL;
    return ok;
}

/* A burst's samples are sound only once another packet has followed them with no gap. UHD can hide
 * lost packets inside a read, and can hand over stale samples just before an overflow. */
static void confirm_last_burst(xy_receiver *rx)
{
    const xy_sample_buffer *buffer = &rx->station.buffer;
    if (!rx->last_burst.unconfirmed || buffer->overflows == rx->last_burst.overflows)
        return;
    rx->last_burst.unconfirmed =
        buffer->gap_at < rx->last_burst.end + (int64_t)rx->station.port->packet_samples &&
        !xy_accounting_withdraw(&rx->accounting, rx->last_burst.slot, XY_LOST_OVERFLOW);
}

static void watch_lock(xy_receiver *rx)
{
    const xy_station *station = &rx->station;
    const bool unlocked = station->unlocked;
    if (unlocked && !rx->unlocked && rx->writer) {
        const uint32_t slots = (uint32_t)((station->buffer.now - station->locked_at) /
                                          (int64_t)rx->params->layout.slot) +
                               2;
        const uint32_t end = station->tracker.next_slot, first = end - (uint32_t)xy_min(end, slots);
        xy_accounting_blame(&rx->accounting,
                            &(xy_fault_span){XY_FAULT_UNLOCKED, first, end - first});
    }
    rx->unlocked = unlocked;
}

/* Also brings the state up to date. */
static bool finished(xy_receiver *rx)
{
    xy_station *station = &rx->station;
    xy_rx_link *link = &rx->accounting.link;
    link->stopping = link->stopping || station->stop;
    if (!link->stopping)
        rx->stop_deadline =
            station->buffer.now + (int64_t)(rx->params->stop_wait_slots * rx->params->layout.slot);
    /* The link holds through a pause, and through the few slots between two connections. */
    if (rx->peer_info.whole && ((link->confirmed && !link->ended) || link->withheld))
        rx->linked_until =
            station->buffer.now + (int64_t)(rx->params->silence_slots * rx->params->layout.slot);
    const bool linked = station->buffer.now < rx->linked_until;
    xy_station_set_state(station, link->stopping             ? XY_STOPPING
                                  : !station->tracker.locked ? XY_SEARCHING
                                  : linked                   ? XY_LINKED
                                                             : XY_HEARING);
    station->status.sent = link->earlier + link->tally.sent;
    return station->abort || (rx->writer && link->done) ||
           (link->stopping &&
            (!rx->writer || !rx->peer_info.whole || station->buffer.now > rx->stop_deadline));
}

bool xy_receiver_serve(void *self, xy_error *error)
{
    xy_receiver *rx = self;
    xy_station *station = &rx->station;
    while (!finished(rx)) {
        const int64_t due = xy_burst_tracker_due(&station->tracker);
        if (!(station->buffer.now < due ? xy_station_advance(station, due, error)
                                        : hear(rx, error)))
            return false;
        confirm_last_burst(rx);
        watch_lock(rx);
        for (xy_burst_fault fault; xy_station_next_fault(station, &fault);)
            continue; /* TX misses a reply, and goes on */
        if (rx->writer && !station->tracker.locked)
            xy_run_control_steer(&rx->control);
    }
    return true;
}
