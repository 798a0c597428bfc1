/* RX's sample thread: it follows TX's slots, answers each burst's head, and hands the rest to the
 * workers. */
#include "engine/rx/receiver_state.h"

#include <stdlib.h>
#include <string.h>

#include "engine/endpoint/ranging.h"
#include "engine/endpoint/supervisor.h"
#include "modem/csi/calibration.h"
#include "modem/link/signature.h"
#include "run/config/peer_check.h"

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
    xy_endpoint *endpoint = &rx->endpoint;
    const xy_burst_tracker *tracker = &endpoint->tracker;
    const xy_layout *layout = &rx->params->layout;
    const size_t heard_at =
        layout->bursts[XY_FORWARD].head_end + tracker->margin + xy_timing_slack(layout);
    const size_t ready_at = heard_at + rx->params->lead_samples;
    const size_t slots =
        xy_divide_up(ready_at - xy_min(ready_at, layout->reverse_at), layout->slot);
    const int64_t start =
        tracker->reader.arrival.start + (int64_t)(slots * layout->slot + layout->reverse_at);
    /* A restarted TX times its slots anew, which may run into what is queued for the old ones. */
    if (start <= rx->answered_until || !endpoint->port->send)
        return;
    const xy_view *burst = xy_endpoint_claim(endpoint, start);
    if (!burst)
        return;
    rx->answered_until = start + (int64_t)layout->bursts[XY_REVERSE].end;
    rx->reply.request = endpoint->observing ? (xy_request){0} : xy_rx_link_request(&rx->link);
    rx->reply.has_report = !tracker->reader.sounding.faults &&
                           (rx->message.wants_report || tracker->slot % REPORT_EVERY_SLOTS == 0);
    xy_reporter_write(&rx->reporter, rx->params, tracker->slot, &tracker->reader.sounding,
                      &tracker->reader.floor, &rx->reply);
    xy_write_image_report(&tracker->reader.corrections.images, layout->air.nt, &rx->reply);
    rx->reply.gain_news = xy_ranger_news(&endpoint->ranger, endpoint->buffer.now);
    if (!rx->link.confirmed && xy_ranger_is_settled(&endpoint->ranger))
        memcpy(rx->asked_gains, endpoint->status.gains, sizeof rx->asked_gains);
    xy_packets_write_sideband(rx->packets, rx->reply.sideband);
    uint8_t control[XY_MOST_CONTROL_BYTES];
    xy_reverse_write(layout, &rx->reply, control);
    xy_sign_reply(rx->params, tracker->slot + (uint32_t)slots, control);
    endpoint->status.faults[XY_RX].clipped_samples += (uint32_t)xy_burst_builder_write_head(
        rx->builder, tracker->slot + (uint32_t)slots, control, burst);
    xy_sender_submit(endpoint->sender, layout->bursts[XY_REVERSE].end, endpoint->tail_samples);
}

static void show_movement(xy_receiver *rx, double air_s, const xy_room_state *room, bool moving)
{
    xy_endpoint *endpoint = &rx->endpoint;
    rx->moved_s = moving ? air_s : rx->moved_s;
    const bool lately = moving || (endpoint->status.moving && air_s - rx->moved_s < STILL_AFTER_S);
    if (lately != endpoint->status.moving)
        xy_endpoint_notice(endpoint, XY_INFO, "moving",
                           lately ? "the channel is moving too fast"
                                  : "the channel is slow enough again");
    endpoint->status.moving = lately;
    endpoint->status.doppler_hz = room->motion.doppler_hz;
}

static void describe_block(xy_receiver *rx, unsigned flags, xy_block_info *info)
{
    const xy_block_header *header = &rx->message.block;
    const xy_burst_layout *forward = &rx->params->layout.bursts[XY_FORWARD];
    const uint32_t slot = rx->endpoint.tracker.slot;
    info->id = (xy_block_id){rx->link.tally.connection, slot};
    info->air_s = rx->link.heard_s;
    info->gain_changes = rx->gain_changes;
    info->target = rx->link.wish.target;
    info->block_header = *header;
    info->snr_db = rx->endpoint.status.soundings.snr_db;
    info->clock_ppm = rx->endpoint.status.soundings.clock_ppm;
    info->room = xy_motion_update(&rx->motion, header->sounding_slot);
    info->predicted = rx->both.config.link.predict;
    const bool tx_clipped =
        header->clipped_samples >
        TX_CLIP_SHARE * (double)(forward->senders * (forward->end - forward->head_end));
    info->flags = flags | xy_chain_health_clipping(&rx->health, &rx->endpoint, forward->end) |
                  (unsigned)tx_clipped << XY_FLAG_TX_CLIPPED |
                  (unsigned)(header->unlocked || rx->unlocked) << XY_FLAG_UNLOCKED |
                  (unsigned)header->badly_calibrated << XY_FLAG_CALIBRATION |
                  (unsigned)(header->shortfall_db > MOST_SHORTFALL_DB) << XY_FLAG_OFF_TARGET;
    show_movement(rx, info->air_s, &info->room, rx->too_fast);
    memcpy(info->chains, rx->health.chains, sizeof info->chains);
}

/* Wait for the rest of the burst, and give it to a worker. */
static bool take_block(xy_receiver *rx, unsigned flags, xy_error *error)
{
    xy_endpoint *endpoint = &rx->endpoint;
    const xy_burst_tracker *tracker = &endpoint->tracker;
    const xy_burst_layout *forward = &rx->params->layout.bursts[XY_FORWARD];
    const int64_t start = tracker->reader.arrival.start, end = start + (int64_t)forward->end;
    while (endpoint->buffer.now < end && !endpoint->abort)
        if (!xy_endpoint_advance(endpoint, end, error))
            return false;
    if (endpoint->buffer.ended)
        xy_rx_link_uncount(&rx->link);
    const bool whole = endpoint->buffer.now >= end && endpoint->buffer.view.origin <= start;
    void *user_data = whole && xy_stage_has_room(rx->jobs, &endpoint->patience)
                          ? rx->hooks->block_received(rx->hooks->self, tracker->slot)
                          : NULL;
    if (!user_data) {
        xy_tell_of_miss(rx, whole ? XY_LOST_BUSY : XY_LOST_OVERFLOW);
        return true;
    }
    xy_job *job = xy_stage_reserve(rx->jobs);
    job->user_data = user_data;
    describe_block(rx, flags, &job->info);
    xy_burst_reader_fill_job(&endpoint->tracker.reader, &endpoint->buffer.view, &rx->motion, job);
    if (!job->floor.white)
        job->info.snr_db = xy_to_db(fmax(
            xy_entry_power(&rx->params->layout, job->channel) - job->info.channel_error, 1e-3));
    xy_sample_buffer_exchange(&endpoint->buffer, xy_burst_tracker_needs_from(tracker),
                              &job->samples);
    xy_stage_submit(rx->jobs);
    return true;
}

/* The user aims an antenna by it during a pause. */
static void show_sounding(xy_receiver *rx, double air_s, unsigned flags)
{
    const xy_layout *layout = &rx->params->layout;
    if (air_s - rx->sounded_s < SHOW_SOUNDING_EVERY_S)
        return;
    rx->sounded_s = air_s;
    xy_motion_extrapolate(&rx->motion, rx->channel);
    xy_noise_floor_whiten(&rx->endpoint.tracker.reader.floor, &layout->grid, rx->channel,
                          layout->air.nt);
    if (xy_svd_execute(rx->svd, rx->channel))
        rx->hooks->sounded(rx->hooks->self, xy_svd_values(rx->svd), flags);
}

static void ask_user(xy_receiver *rx)
{
    const xy_rx_link *link = &rx->link;
    const xy_rx_wish wish = rx->hooks->plan(
        rx->hooks->self, &(xy_rx_progress){link->tally.connection, link->confirmed,
                                           rx->endpoint.tracker.locked, link->stopping});
    xy_rx_link_ask(&rx->link, &wish);
}

static void annotate(const xy_receiver *rx, bool has_block)
{
    const xy_burst_tracker *tracker = &rx->endpoint.tracker;
    const xy_burst_layout *forward = &rx->params->layout.bursts[XY_FORWARD];
    xy_recorder_mark(rx->endpoint.recorder, tracker->reader.arrival.start,
                     has_block ? forward->end : forward->head_end,
                     has_block ? rx->params->config->link.schemes.at[rx->message.block.scheme]
                               : "head",
                     has_block ? rx->message.tally.connection : 0, tracker->slot);
}

static bool take_message(xy_receiver *rx, unsigned flags, xy_error *error)
{
    xy_endpoint *endpoint = &rx->endpoint;
    const xy_burst_tracker *tracker = &endpoint->tracker;
    const xy_forward *message = &rx->message;
    const xy_rx_link *link = &rx->link;
    xy_packets_read_sideband(rx->packets, message->sideband);
    xy_motion_add(&rx->motion, tracker->slot, &tracker->reader.sounding, &tracker->reader.floor);
    const double air_s =
        (double)(tracker->reader.arrival.start - endpoint->start) / rx->params->config->link.rate;
    xy_follow_tx(rx);
    endpoint->status.tx_ended_run |= message->tally.stopping && !link->stopping;
    xy_rx_link_hear(&rx->link, tracker->slot, air_s, &message->tally);
    const bool has_block = message->has_block && xy_rx_link_is_open(link) && link->tally.sent &&
                           link->blocks_end == tracker->slot + 1;
    if (link->confirmed)
        endpoint->status.connection = link->tally.connection;
    endpoint->status.images[XY_FORWARD] = xy_image_levels_of(&tracker->reader.corrections.images);
    xy_take_image_news(&endpoint->status.images[XY_REVERSE], message);
    endpoint->status.phase_noise = tracker->reader.corrections.phase_noise.noise;
    endpoint->status.calibrations = message->calibrations;
    endpoint->status.calibration_residual = message->calibration_residual;
    if (has_block) {
        answer(rx);
        xy_tell_of_count(rx, 1);
        if (!take_block(rx, flags, error))
            return false;
        rx->sounded_s = air_s;
    }
    if (endpoint->recorder)
        annotate(rx, has_block);
    xy_tell_of_count(rx, 0);
    xy_tell_of_tx_faults(rx);
    xy_rx_link_renew(&rx->link);
    ask_user(rx);
    if (has_block)
        return true;
    /* A pause is when the user moves the radios, and waits for them to be still. */
    if (link->wish.hold == XY_HOLD_PAUSED) {
        const xy_room_state room =
            xy_motion_update(&rx->motion, tracker->slot - xy_usual_age(rx->params));
        show_movement(rx, air_s, &room,
                      xy_is_too_fast(&room, NAN, rx->both.config.link.predict, false));
    }
    answer(rx);
    show_sounding(rx, air_s, flags);
    return true;
}

static bool take_description(xy_receiver *rx, xy_error *error)
{
    const xy_rx_link *link = &rx->link;
    xy_error note;
    if (!xy_check_peer(rx->params->config, &rx->own, rx->peer_info.text, &rx->both, &note, error))
        return false;
    if (*note.message)
        xy_receiver_notice(rx, XY_INFO, "settings", "%s", note.message);
    rx->both.first_connection = (uint32_t)xy_max(link->tally.connection + link->confirmed, 1);
    const xy_peer_news news = {rx->peer_info.text, &rx->both,
                               link->earlier + link->tally.sent > rx->resumed_blocks};
    return !rx->hooks || rx->hooks->peer_described(rx->hooks->self, &news, error);
}

static bool take_burst(xy_receiver *rx, xy_error *error)
{
    xy_endpoint *endpoint = &rx->endpoint;
    if (xy_ranging_hear(endpoint, &rx->message.gain_news)) {
        rx->gain_changes++;
        xy_motion_renew(&rx->motion);
    }
    endpoint->status.tx_hears = rx->message.gain_news.hears;
    endpoint->status.tx_findings = rx->message.findings;
    unsigned flags = xy_chain_health_sounding(&rx->health, endpoint, rx->message.has_block);
    if (!rx->message.has_block)
        flags |= xy_chain_health_clipping(&rx->health, endpoint,
                                          rx->params->layout.bursts[XY_FORWARD].head_end);
    if (xy_peer_info_gather(&rx->peer_info, &rx->message) && !take_description(rx, error))
        return false;
    xy_follow_gains(rx);
    if (!rx->peer_info.whole)
        return true;
    if (rx->hooks)
        return take_message(rx, flags, error);
    answer(rx);
    return true;
}

static bool take_outcome(xy_receiver *rx, xy_burst_outcome outcome, xy_error *error)
{
    const xy_burst_tracker *tracker = &rx->endpoint.tracker;
    const xy_forward *message = &rx->message;
    if (outcome == XY_BURST_HEARD &&
        xy_forward_read(&rx->params->layout, tracker->reader.control, &rx->message) &&
        (!message->has_block || !rx->peer_info.whole ||
         message->block.scheme == xy_scheme_of_slot(rx->params, tracker->slot)))
        return take_burst(rx, error);
    xy_tell_of_miss(rx, outcome == XY_SAMPLES_LOST    ? XY_LOST_OVERFLOW
                        : outcome == XY_NOTHING_HEARD ? XY_LOST_UNHEARD
                                                      : XY_LOST_CONTROL);
    return outcome != XY_CONFIG_DIFFERS;
}

static bool hear(xy_receiver *rx, xy_error *error)
{
    const xy_sample_buffer *buffer = &rx->endpoint.buffer;
    const xy_burst_outcome outcome = xy_burst_tracker_read(&rx->endpoint.tracker, buffer, error);
    if (outcome != XY_CONFIG_DIFFERS &&
        !xy_chain_skew_check(&rx->health.skew, &rx->endpoint, error))
        return false;
    if (outcome == XY_STILL_SEARCHING)
        return true;
    const bool ok = take_outcome(rx, outcome, error);
    rx->last_burst.end = buffer->now;
    rx->last_burst.slot = rx->endpoint.tracker.slot;
    rx->last_burst.overflows = buffer->overflows;
    rx->last_burst.unconfirmed = true;
    xy_endpoint_drop_heard(&rx->endpoint);
    return ok;
}

static void update_state(xy_receiver *rx)
{
    xy_endpoint *endpoint = &rx->endpoint;
    if (endpoint->wish == XY_LEAVE)
        xy_rx_link_leave(&rx->link);
    else if (endpoint->wish == XY_STOP_RUN)
        xy_rx_link_stop(&rx->link);
    xy_endpoint_set_state(
        endpoint, xy_rx_link_advance(&rx->link, endpoint->buffer.now, endpoint->tracker.locked,
                                     rx->peer_info.whole && !endpoint->observing));
    endpoint->status.sent = rx->link.earlier + rx->link.tally.sent;
    endpoint->status.target = rx->link.wish.target;
}

static bool serve(void *self, xy_error *error)
{
    xy_receiver *rx = self;
    xy_endpoint *endpoint = &rx->endpoint;
    for (update_state(rx); !endpoint->abort && !xy_rx_link_is_over(&rx->link, endpoint->buffer.now);
         update_state(rx)) {
        const int64_t due = xy_burst_tracker_due(&endpoint->tracker);
        if (!(endpoint->buffer.now < due ? xy_endpoint_advance(endpoint, due, error)
                                         : hear(rx, error)))
            return false;
        for (xy_burst_fault fault; xy_endpoint_next_fault(endpoint, &fault);)
            continue; /* TX misses a reply, and goes on */
        if (!xy_ranging_step(endpoint, rx->peer_info.whole, error))
            return false;
        if (endpoint->observing)
            continue;
        xy_tell_of_own_faults(rx);
        if (!endpoint->tracker.locked)
            ask_user(rx);
    }
    return true;
}

static bool make_decoding(xy_receiver *rx, xy_error *error)
{
    const xy_link_params *params = rx->params;
    const xy_air_params *air = &params->layout.air;
    const size_t lanes = params->layout.grid.lanes;
    xy_motion_estimator_make(&rx->motion, &rx->endpoint.arena, params);
    rx->channel = xy_arena_take(&rx->endpoint.arena, 2 * air->nr * air->nt * lanes, sizeof(float));
    rx->svd = xy_svd_create(air->nr, air->nt, lanes, XY_SVD_JACOBI, error);
    return rx->svd && xy_start_decoders(rx, error);
}

xy_receiver *xy_receiver_create(const xy_link_params *params, const xy_port *port,
                                xy_packets *packets, const xy_rx_hooks *hooks, xy_error *error)
{
    xy_receiver *rx = xy_new(sizeof *rx, error);
    if (!rx)
        return NULL;
    rx->params = params;
    rx->packets = packets;
    rx->hooks = hooks;
    rx->link = xy_rx_link_start(params);
    xy_description_of(params->config, &rx->own);
    xy_description_take_radio(&rx->own, XY_RX, port->radio_info);
    rx->own.emulated = port->emulated;
    rx->own.slot_s = params->slot_s;
    rx->own.sounding_error = xy_sounding_error(&params->layout, 0);
    rx->own.first_connection = 1;
    const bool made = xy_endpoint_make(&rx->endpoint, params, port, XY_RX, error);
    rx->endpoint.observing = !hooks;
    rx->builder = made ? xy_burst_builder_create(params, XY_REVERSE, error) : NULL;
    if (rx->builder && (!hooks || make_decoding(rx, error)))
        return rx;
    xy_receiver_destroy(rx);
    return NULL;
}

void xy_receiver_destroy(xy_receiver *rx)
{
    if (!rx)
        return;
    /* First, since a job that is still at work may hold the endpoint's memory. */
    xy_stop_decoders(rx);
    xy_endpoint_free(&rx->endpoint);
    xy_burst_builder_destroy(rx->builder);
    xy_svd_destroy(rx->svd);
    free(rx);
}

const xy_description *xy_receiver_description(const xy_receiver *rx)
{
    return &rx->own;
}

xy_patience *xy_receiver_patience(xy_receiver *rx)
{
    return &rx->endpoint.patience;
}

void xy_receiver_await_blocks(xy_receiver *rx)
{
    xy_stage_drain(rx->jobs, INT64_MAX, &rx->endpoint.patience);
}

void xy_receiver_resume(xy_receiver *rx, uint64_t earlier, const xy_tally *last,
                        const xy_target *target)
{
    xy_rx_link_restore(&rx->link, earlier, last, target);
    rx->resumed_blocks = earlier + last->sent;
    rx->own.first_connection = last->connection + 1;
}

void xy_receiver_record(xy_receiver *rx, xy_recorder *recorder)
{
    rx->endpoint.recorder = recorder;
}

bool xy_receiver_run(xy_receiver *rx, const xy_console *console, xy_error *error)
{
    return xy_supervise(&rx->endpoint, serve, rx, NULL, console, error);
}

bool xy_observe_as_rx(const xy_link_params *params, const xy_port *port, const xy_console *console,
                      xy_error *error)
{
    xy_receiver *rx = xy_receiver_create(params, port, NULL, NULL, error);
    const bool ok = rx && xy_receiver_run(rx, console, error);
    xy_receiver_destroy(rx);
    return ok;
}

void xy_receiver_notice(xy_receiver *rx, xy_level level, const char *kind, const char *format, ...)
{
    va_list arguments;
    va_start(arguments, format);
    xy_endpoint_vnotice(&rx->endpoint, level, kind, format, arguments);
    va_end(arguments);
}
