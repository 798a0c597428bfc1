/* RX's sample thread: it follows TX's grid, answers each burst's head, and hands the rest to the
 * workers. */
#include "engine/receiver.h"

#include <string.h>

#include "csi/calibration.h"
#include "engine/supervisor.h"

/* With reciprocity, RX reports only this often, unless TX asks for more. */
enum { REPORT_EVERY_SLOTS = 8 };

/* Clipping so few samples leaves a distortion under -50 dB. */
#define TX_CLIP_SHARE 1e-4
/* A block this far under its SNR has missed the target. */
#define MOST_SHORTFALL_DB 0.1
/* The channel counts as slow enough again after this long. */
#define STILL_AFTER_S 0.3
#define SHOW_SOUNDING_EVERY_S 0.1

/* Reply in the first reverse burst that is still a lead time away. */
static void answer(xy_receiver *rx)
{
    xy_station *station = &rx->station;
    const xy_burst_tracker *tracker = &station->tracker;
    const xy_layout *layout = &rx->params->layout;
    const size_t heard_at =
        layout->bursts[XY_FORWARD].head_end + tracker->margin + xy_timing_slack(layout);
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
    rx->reply.request = station->observing ? (xy_request){0} : xy_rx_link_request(&rx->link);
    rx->reply.has_report = !tracker->sounding.disturbed &&
                           (rx->message.wants_report || tracker->slot % REPORT_EVERY_SLOTS == 0);
    xy_reporter_write(&rx->reporter, rx->params, tracker->slot, &tracker->sounding, &tracker->floor,
                      &rx->reply);
    if (rx->traffic && rx->traffic->write_note)
        rx->traffic->write_note(rx->traffic->self, rx->reply.note);
    uint8_t control[XY_MOST_CONTROL_BYTES];
    xy_reverse_write(layout, &rx->reply, control);
    xy_station_send(station, burst, tracker->slot + (uint32_t)slots, control,
                    layout->bursts[XY_REVERSE].end);
}

static void show_movement(xy_receiver *rx, double air_s, bool moving)
{
    xy_station *station = &rx->station;
    rx->moved_s = moving ? air_s : rx->moved_s;
    const bool lately = moving || (station->status.moving && air_s - rx->moved_s < STILL_AFTER_S);
    if (lately != station->status.moving)
        xy_station_notice(station, XY_INFO, "moving",
                          lately ? "the channel is moving too fast"
                                 : "the channel is slow enough again");
    station->status.moving = lately;
    station->status.doppler_hz = xy_block_channel_doppler_hz(&rx->block_channel);
}

static void miss(const xy_receiver *rx, xy_loss cause)
{
    if (rx->hooks)
        rx->hooks->slot_missed(rx->hooks->self, rx->station.tracker.slot, cause);
}

static void describe_block(xy_receiver *rx, unsigned flags, xy_block_info *info)
{
    const xy_block_note *note = &rx->message.block;
    const xy_burst_layout *forward = &rx->params->layout.bursts[XY_FORWARD];
    const uint32_t slot = rx->station.tracker.slot;
    info->id = (xy_block_id){rx->link.tally.connection, slot};
    info->air_s = rx->link.heard_s;
    info->target = rx->link.target;
    info->note = *note;
    info->snr_db = rx->station.status.soundings.snr_db;
    info->clock_ppm = rx->station.status.soundings.clock_ppm;
    info->age_ms = 1e3 * xy_age_s(rx->params, slot, note->sounding_slot);
    const xy_change change = xy_ageing_change(&rx->ageing, slot, note->sounding_slot);
    const xy_sounding *sounding = &rx->station.tracker.sounding;
    info->change = change.room;
    info->chain_change = change.chains;
    info->sounding_growth = sounding->growth;
    info->sounding_echoes = sounding->echoes / sounding->power;
    const bool tx_clipped =
        note->clipped_samples >
        TX_CLIP_SHARE * (double)(forward->senders * (forward->end - forward->head_end));
    info->flags = flags | xy_chain_health_clipping(&rx->health, &rx->station, forward->end) |
                  (unsigned)tx_clipped << XY_FLAG_TX_CLIPPED |
                  (unsigned)(note->unlocked || rx->unlocked) << XY_FLAG_UNLOCKED |
                  (unsigned)note->badly_calibrated << XY_FLAG_CALIBRATION |
                  (unsigned)(note->shortfall_db > MOST_SHORTFALL_DB) << XY_FLAG_OFF_TARGET;
    info->room_moves = xy_ageing_is_moving(&rx->ageing, slot, info->change);
    /* What the chains change is no Doppler. */
    info->doppler_hz =
        xy_block_channel_doppler_hz(&rx->block_channel) *
        (change.chains > 0 ? sqrt(fmax(change.room, 0) / (fmax(change.room, 0) + change.chains))
                           : 1);
    /* Echoes that the sounding cuts off make it jitter, but no more over its age than over a slot.
     */
    info->room_moves &= xy_change_over(info->doppler_hz, info->age_ms / 1e3) > XY_FAST_CHANGE / 4;
    show_movement(rx, info->air_s, rx->movement.too_fast);
    memcpy(info->chains, rx->health.chains, sizeof info->chains);
}

/* Wait for the rest of the burst, and give it to a worker. */
static bool take_block(xy_receiver *rx, unsigned flags, xy_error *error)
{
    xy_station *station = &rx->station;
    const xy_burst_tracker *tracker = &station->tracker;
    const xy_burst_layout *forward = &rx->params->layout.bursts[XY_FORWARD];
    const int64_t start = tracker->arrival.start, end = start + (int64_t)forward->end;
    miss(rx, XY_LOST_OVERFLOW);
    while (station->buffer.now < end && !station->abort)
        if (!xy_station_advance(station, end, error))
            return false;
    if (station->buffer.ended)
        xy_rx_link_uncount(&rx->link);
    if (station->buffer.now < end || station->buffer.view.origin > start)
        return true;
    miss(rx, XY_LOST_BUSY);
    xy_job *job = xy_workers_claim(rx->workers);
    if (!job || !(job->user_data = rx->hooks->block_received(rx->hooks->self)))
        return true;
    describe_block(rx, flags, &job->info);
    job->arrival = tracker->arrival;
    xy_noise_floor_copy(&tracker->floor, &rx->params->layout.grid, &job->floor);
    job->info.channel_error = xy_block_channel_write(&rx->block_channel, job->channel);
    xy_noise_floor_whiten(&job->floor, &rx->params->layout.grid, job->channel, forward->senders);
    if (!job->floor.white)
        job->info.snr_db = xy_to_db(fmax(
            xy_entry_power(&rx->params->layout, job->channel) - job->info.channel_error, 1e-3));
    xy_sample_buffer_exchange(&station->buffer, xy_burst_tracker_needs_from(tracker),
                              &job->samples);
    xy_workers_submit(rx->workers);
    return true;
}

/* The user aims an antenna by it during a pause. */
static void show_sounding(xy_receiver *rx, double air_s, unsigned flags)
{
    const xy_layout *layout = &rx->params->layout;
    if (air_s - rx->sounded_s < SHOW_SOUNDING_EVERY_S)
        return;
    rx->sounded_s = air_s;
    xy_block_channel_write(&rx->block_channel, rx->channel);
    xy_noise_floor_whiten(&rx->station.tracker.floor, &layout->grid, rx->channel, layout->air.nt);
    if (xy_svd_execute(rx->svd, rx->channel))
        rx->hooks->sounded(rx->hooks->self, xy_svd_values(rx->svd), flags);
}

static uint32_t increase(uint32_t was, uint32_t is)
{
    return is >= was ? is - was : is;
}

/* TX counts from its own start, and we from ours. A TX with no connection yet is a new one. */
static void count_tx_faults(xy_receiver *rx)
{
    const xy_fault_counts *is = &rx->message.faults;
    xy_fault_counts *was = &rx->last_tx.faults, *total = &rx->station.status.faults[XY_TX];
    const bool has_connection = rx->message.tally.connection != 0;
    if (has_connection && !rx->last_tx.heard)
        *was = *is;
    if (!has_connection && rx->last_tx.had_connection)
        *was = (xy_fault_counts){0};
    total->late_bursts += increase(was->late_bursts, is->late_bursts);
    total->underflows += increase(was->underflows, is->underflows);
    total->overflows += increase(was->overflows, is->overflows);
    total->clipped_samples += increase(was->clipped_samples, is->clipped_samples);
    *was = *is;
    rx->last_tx.heard = true;
    rx->last_tx.had_connection = has_connection;
}

static bool take_message(xy_receiver *rx, unsigned flags, xy_error *error)
{
    xy_station *station = &rx->station;
    const xy_burst_tracker *tracker = &station->tracker;
    const xy_layout *layout = &rx->params->layout;
    const xy_forward *message = &rx->message;
    if (rx->traffic->read_note)
        rx->traffic->read_note(rx->traffic->self, message->note);
    xy_ageing_keep(&rx->ageing, tracker->slot, &tracker->sounding, &tracker->floor);
    xy_block_channel_keep(&rx->block_channel, tracker->slot, &tracker->sounding);

    const double air_s =
        (double)(tracker->arrival.start - station->start) / rx->params->config->link.rate;
    miss(rx, XY_LOST_BUSY);
    xy_rx_link_hear(&rx->link, tracker->slot, air_s, &message->tally);
    const bool has_block = message->has_block && xy_rx_link_is_open(&rx->link) &&
                           rx->link.tally.sent &&
                           rx->hooks->block_announced(rx->hooks->self, tracker->slot);
    if (rx->link.confirmed)
        station->status.connection = rx->link.tally.connection;
    count_tx_faults(rx);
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
    rx->hooks->between_bursts(rx->hooks->self, message);
    /* A pause is when the user moves the radios, and waits for them to be still. */
    if (rx->link.hold == XY_HOLD_PAUSED) {
        const uint32_t usual_slot = tracker->slot - xy_usual_age(rx->params);
        const double change = xy_ageing_change(&rx->ageing, tracker->slot, usual_slot).room;
        show_movement(rx, air_s,
                      xy_is_too_fast(&rx->params->config->link,
                                     xy_ageing_is_moving(&rx->ageing, tracker->slot, change),
                                     change));
    }
    if (has_block) {
        rx->sounded_s = air_s;
        return true;
    }
    answer(rx);
    show_sounding(rx, air_s, flags);
    return true;
}

static bool take_burst(xy_receiver *rx, xy_error *error)
{
    xy_station *station = &rx->station;
    unsigned flags = xy_chain_health_sounding(&rx->health, station);
    if (!rx->message.has_block)
        flags |= xy_chain_health_clipping(&rx->health, station,
                                          rx->params->layout.bursts[XY_FORWARD].head_end);
    if (xy_peer_info_gather(&rx->peer_info, &rx->message)) {
        if (!xy_link_params_match(rx->params, rx->peer_info.text, "TX", error))
            return false;
        if (rx->hooks && !rx->hooks->peer_described(rx->hooks->self, rx->peer_info.text, error))
            return false;
    }
    if (!rx->peer_info.whole)
        return true;
    if (rx->hooks)
        return take_message(rx, flags, error);
    answer(rx);
    return true;
}

static bool take_outcome(xy_receiver *rx, xy_burst_outcome outcome, xy_error *error)
{
    const xy_burst_tracker *tracker = &rx->station.tracker;
    const xy_forward *message = &rx->message;
    if (outcome == XY_BURST_HEARD &&
        xy_forward_read(&rx->params->layout, tracker->control, &rx->message) &&
        (!message->has_block || !rx->peer_info.whole ||
         message->block.scheme == xy_scheme_of_slot(rx->params, tracker->slot)))
        return take_burst(rx, error);
    miss(rx, outcome == XY_SAMPLES_LOST    ? XY_LOST_OVERFLOW
             : outcome == XY_NOTHING_HEARD ? XY_LOST_UNHEARD
                                           : XY_LOST_CONTROL);
    return outcome != XY_CONFIG_DIFFERS;
}

static bool hear(xy_receiver *rx, xy_error *error)
{
    const xy_sample_buffer *buffer = &rx->station.buffer;
    const xy_burst_outcome outcome = xy_burst_tracker_read(&rx->station.tracker, buffer, error);
    if (outcome != XY_CONFIG_DIFFERS &&
        !xy_chain_alignment_check(&rx->health.alignment, &rx->station, error))
        return false;
    if (outcome == XY_STILL_SEARCHING)
        return true;
    const bool ok = take_outcome(rx, outcome, error);
    rx->last_burst.end = buffer->now;
    rx->last_burst.slot = rx->station.tracker.slot;
    rx->last_burst.overflows = buffer->overflows;
    rx->last_burst.unconfirmed = true;
    xy_station_drop_heard(&rx->station);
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
        !rx->hooks->slot_spoilt(rx->hooks->self, rx->last_burst.slot);
}

static void check_lock(xy_receiver *rx)
{
    const xy_station *station = &rx->station;
    const bool unlocked = station->unlocked;
    if (unlocked && !rx->unlocked) {
        const uint32_t slots = (uint32_t)((station->buffer.now - station->locked_at) /
                                          (int64_t)rx->params->layout.slot) +
                               2;
        const uint32_t end = station->tracker.next_slot, first = end - (uint32_t)xy_min(end, slots);
        rx->hooks->reference_lost(rx->hooks->self,
                                  &(xy_fault_span){XY_FAULT_UNLOCKED, first, end - first});
    }
    rx->unlocked = unlocked;
}

static void update_state(xy_receiver *rx)
{
    xy_station *station = &rx->station;
    /* A link for packets is a service, so the other end stays for this one's return. */
    if (station->stop && xy_carries_packets(rx->params->config) && !station->observing)
        rx->leaving = true;
    else if (station->stop)
        xy_rx_link_stop(&rx->link);
    xy_station_set_state(station,
                         xy_rx_link_advance(&rx->link, station->buffer.now, station->tracker.locked,
                                            rx->peer_info.whole && !station->observing));
    station->status.sent = rx->link.earlier + rx->link.tally.sent;
    station->status.target = rx->link.target;
}

static bool serve(void *self, xy_error *error)
{
    xy_receiver *rx = self;
    xy_station *station = &rx->station;
    for (update_state(rx);
         !station->abort && !rx->leaving && !xy_rx_link_is_over(&rx->link, station->buffer.now);
         update_state(rx)) {
        const int64_t due = xy_burst_tracker_due(&station->tracker);
        if (!(station->buffer.now < due ? xy_station_advance(station, due, error)
                                        : hear(rx, error)))
            return false;
        for (xy_burst_fault fault; xy_station_next_fault(station, &fault);)
            continue; /* TX misses a reply, and goes on */
        if (station->observing)
            continue;
        confirm_last_burst(rx);
        check_lock(rx);
        if (!station->tracker.locked)
            rx->hooks->between_bursts(rx->hooks->self, NULL);
    }
    return true;
}

static void deliver(void *self, xy_decoded_block *block)
{
    xy_receiver *rx = self;
    if (block->lost == XY_SCORED) {
        block->moving = xy_movement_judge(&rx->movement, &rx->params->config->link, block);
        rx->traffic->take(rx->traffic->self, &block->bits, &block->errors);
    }
    rx->hooks->block_decoded(rx->hooks->self, block);
}

bool xy_receiver_make(xy_receiver *rx, const xy_link_params *params, const xy_port *port,
                      const xy_traffic *traffic, const xy_rx_hooks *hooks, xy_error *error)
{
    rx->params = params;
    rx->traffic = traffic;
    rx->hooks = hooks;
    rx->link = xy_rx_link_start(params);
    if (!xy_station_make(&rx->station, params, port, XY_RX, error))
        return false;
    rx->station.observing = !hooks;
    if (!hooks)
        return true;
    xy_ageing_make(&rx->ageing, &rx->station.arena, params);
    xy_block_channel_make(&rx->block_channel, &rx->station.arena, params);
    const xy_air_params *air = &params->layout.air;
    const size_t lanes = params->layout.grid.lanes;
    rx->channel = xy_arena_take(&rx->station.arena, 2 * air->nr * air->nt * lanes, sizeof(float));
    rx->svd = xy_svd_create(air->nr, air->nt, lanes, XY_SVD_JACOBI, error);
    rx->workers =
        rx->svd ? xy_workers_create(params, &rx->station.buffer, port->can_wait, deliver, rx, error)
                : NULL;
    return rx->workers && xy_arena_check(&rx->station.arena, error);
}

bool xy_receiver_run(xy_receiver *rx, const xy_console *console, xy_error *error)
{
    return xy_supervise(&rx->station, serve, rx, console, error);
}

void xy_receiver_free(xy_receiver *rx)
{
    /* First, since a job that is still at work may hold the station's memory. */
    xy_workers_destroy(rx->workers);
    xy_station_free(&rx->station);
    xy_svd_destroy(rx->svd);
}
