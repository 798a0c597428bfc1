/* TX's sample thread: it keeps the grid of slots, hears RX's replies, and builds each burst a
 * lead time ahead. */
#include "engine/tx/transmitter.h"

#include <stdlib.h>

#include "engine/endpoint/supervisor.h"
#include "engine/health/chain_health.h"
#include "engine/tx/latency.h"
#include "lib/base/clock.h"
#include "lib/base/text.h"
#include "modem/csi/csi.h"
#include "modem/link/peer_info.h"
#include "modem/link/slot_grid.h"
#include "modem/link/tx_link.h"
#include "run/config/description.h"

typedef struct transmitter {
    xy_station station;
    const xy_link_params *params;
    const xy_traffic *traffic;
    xy_tx_link link;
    xy_chain_health health;
    xy_peer_info peer_info;
    xy_csi_source *csi;

    xy_slot_grid slots;
    uint32_t timed_sounding;
    uint32_t submitted[XY_PAST_BURSTS]; /* the latest bursts' slots, as a ring */
    size_t submissions;
    xy_latency latency;

    bool unlocked, named_calibration;
    xy_forward message;
    xy_reverse reply;
} transmitter;

static void report_calibration(transmitter *tx, xy_csi_event event)
{
    const xy_channel_state *state = xy_csi_state(tx->csi);
    if (event == XY_CALIBRATION_STALE) {
        xy_tx_link_add_fault(&tx->link, XY_SPAN_CALIBRATION, state->checked_slot,
                             xy_next_slot(&tx->slots) - 1);
        xy_station_notice(&tx->station, XY_INFO, "calibration",
                          "the calibration no longer fits; renewing it");
    } else if (event == XY_CALIBRATED && !state->badly_calibrated) {
        xy_station_notice(&tx->station, XY_INFO, "calibration",
                          "the two directions agree to %.1f dB", xy_to_db(state->residual));
    } else if (event == XY_CALIBRATED && !tx->named_calibration) {
        tx->named_calibration = true;
        xy_station_warn(&tx->station, XY_FAULT_CALIBRATION,
                        "the two directions agree only to %.1f dB, so blocks are flagged. Keep "
                        "link.calibrate on, raise rx.tx_gain, "
                        "or use link.csi = \"feedback\".",
                        xy_to_db(state->residual));
    }
}

static bool hear(transmitter *tx, xy_error *error)
{
    xy_station *station = &tx->station;
    xy_burst_tracker *tracker = &station->tracker;
    const xy_burst_outcome outcome = xy_burst_tracker_read(tracker, &station->buffer, error);
    if (outcome != XY_CONFIG_DIFFERS &&
        !xy_chain_alignment_check(&tx->health.alignment, station, error))
        return false;
    if (outcome != XY_BURST_HEARD ||
        !xy_reverse_read(&tx->params->layout, tracker->reader.control, &tx->reply))
        return outcome != XY_CONFIG_DIFFERS;
    xy_chain_health_sounding(&tx->health, station);
    xy_chain_health_clipping(&tx->health, station, tx->params->layout.bursts[XY_REVERSE].end);
    if (station->observing)
        tx->reply.request = (xy_request){0};
    else if (tx->traffic->read_note)
        tx->traffic->read_note(tx->traffic->self, tx->reply.note);
    xy_tx_link_hear(&tx->link, tracker->slot, &tx->reply.request);
    xy_csi_on_sounding(tx->csi, tracker->slot, &tracker->reader.sounding);
    if (tx->reply.has_noise)
        xy_csi_on_noise(tx->csi, &tx->reply.noise);
    if (tx->reply.has_report && !xy_tx_link_is_damaged(&tx->link, tx->reply.report.slot))
        report_calibration(tx, xy_csi_on_report(tx->csi, &tx->reply.report));
    return true;
}

static void write_block(transmitter *tx, uint32_t slot, const xy_channel_state *state,
                        const xy_view *burst)
{
    const xy_tx_link *link = &tx->link;
    const xy_block_order order = {{link->tally.connection, slot}, link->target, link->random_v};
    xy_block_note *note = &tx->message.block;
    xy_burst_builder_write_payload(tx->station.builder, &order, tx->traffic, note, burst);
    note->sounding_slot = state->slot;
    note->badly_calibrated = state->badly_calibrated;
    note->unlocked = tx->unlocked;
    tx->station.status.faults[XY_TX].clipped_samples += note->clipped_samples;
}

static double seconds_of(const transmitter *tx, int64_t time)
{
    return (double)time / tx->params->config->link.rate;
}

/* From a sounding's last sample to the first burst that is precoded from it. */
static void time_sounding(transmitter *tx, uint32_t slot)
{
    const xy_layout *layout = &tx->params->layout;
    const size_t end = tx->params->config->link.csi == XY_CSI_RECIPROCITY
                           ? layout->reverse_at + layout->bursts[XY_REVERSE].control_at
                           : layout->bursts[XY_FORWARD].control_at;
    if (slot != tx->timed_sounding)
        xy_latency_add(&tx->latency,
                       seconds_of(tx, xy_start_of_slot(&tx->slots, slot) + (int64_t)end),
                       xy_wall_s());
    tx->timed_sounding = slot;
}

/* The earliest slot that a fault which TX has yet to find could reach. */
static uint32_t first_unsettled(const transmitter *tx, uint32_t slot)
{
    const xy_station *station = &tx->station;
    const xy_channel_state *state = xy_csi_state(tx->csi);
    /* The radio's events are matched to its last bursts, which end a lead time before this one. */
    uint32_t first = tx->submitted[tx->submissions % XY_PAST_BURSTS] -
                     (uint32_t)xy_divide_up(tx->params->lead_samples, tx->params->layout.slot);
    if (station->port->can_unlock && !tx->unlocked)
        first = xy_earlier_slot(first, xy_slot_at(&tx->slots, station->locked_at));
    if (state->relies_on_calibration)
        first = xy_earlier_slot(first, state->checked_slot);
    return xy_earlier_slot(first, slot);
}

static void send_slot(transmitter *tx)
{
    xy_station *station = &tx->station;
    const xy_layout *layout = &tx->params->layout;
    const uint32_t slot = (uint32_t)tx->slots.next++;
    const xy_channel_state *state = xy_csi_at(tx->csi, slot);
    xy_forward *message = &tx->message;
    message->has_block = xy_tx_link_turn(
        &tx->link, slot,
        state->channel && xy_burst_builder_set_channel(station->builder, state->channel));
    const xy_view *burst = xy_station_claim(station, xy_start_of_slot(&tx->slots, slot));
    if (!burst) {
        xy_tx_link_add_fault(&tx->link, XY_SPAN_LATE, slot, slot);
        return;
    }
    if (message->has_block)
        write_block(tx, slot, state, burst);
    message->has_chunk = !message->has_block;
    message->chunk = xy_peer_info_chunk(&tx->peer_info, slot);
    message->tally = tx->link.tally;
    message->peer_info_crc = tx->peer_info.crc;
    message->wants_report = state->wants_report;
    message->calibrations = state->calibrations;
    message->calibration_residual = (float)state->residual;
    message->faults = station->status.faults[XY_TX];
    memcpy(message->fault_spans, tx->link.fault_spans, sizeof message->fault_spans);
    message->unsettled_slots = slot - first_unsettled(tx, slot);
    tx->submitted[tx->submissions++ % XY_PAST_BURSTS] = slot;
    if (tx->traffic && tx->traffic->write_note)
        tx->traffic->write_note(tx->traffic->self, message->note);
    uint8_t control[XY_MOST_CONTROL_BYTES];
    xy_forward_write(layout, message, control);
    const xy_burst_layout *forward = &layout->bursts[XY_FORWARD];
    xy_station_send(station, burst, slot, control,
                    message->has_block ? forward->end : forward->head_end);
    if (message->has_block)
        time_sounding(tx, state->slot);
}

static void pass_on_faults(transmitter *tx)
{
    xy_station *station = &tx->station;
    for (xy_burst_fault fault; xy_station_next_fault(station, &fault);)
        xy_tx_link_add_fault(&tx->link, fault.late ? XY_SPAN_LATE : XY_SPAN_UNDERFLOW,
                             xy_slot_at(&tx->slots, fault.start),
                             xy_slot_at(&tx->slots, fault.start));
    const bool unlocked = station->unlocked;
    if (unlocked && !tx->unlocked)
        xy_tx_link_add_fault(&tx->link, XY_SPAN_UNLOCKED,
                             xy_slot_at(&tx->slots, station->locked_at), xy_next_slot(&tx->slots));
    tx->unlocked = unlocked;
}

static void update_state(transmitter *tx)
{
    const xy_tx_link *link = &tx->link;
    const bool outcome =
        link->heard && xy_next_slot(&tx->slots) - link->heard_slot <= tx->params->stop_wait_slots;
    const bool between_visits =
        link->tally.sent && xy_next_slot(&tx->slots) - link->tally.first_slot - link->tally.sent <=
                                tx->params->silence_slots;
    tx->station.status.paused = outcome && link->request.paused;
    tx->station.status.target = link->target;
    xy_station_set_state(
        &tx->station, link->tally.stopping ? XY_STOPPING
                      : link->tally.open || between_visits || tx->station.status.paused ? XY_LINKED
                      : outcome                                                         ? XY_HEARING
                                : XY_SEARCHING);
    tx->station.status.sent = link->sent;
}

static bool serve(void *self, xy_error *error)
{
    transmitter *tx = self;
    xy_station *station = &tx->station;
    const int64_t lead = (int64_t)tx->params->lead_samples;
    tx->slots = (xy_slot_grid){station->start + (int64_t)station->longest_read + lead,
                               .slot_samples = (int64_t)tx->params->layout.slot};
    station->tracker.next_start = tx->slots.first_start + (int64_t)tx->params->layout.reverse_at;
    while (!station->abort && !xy_tx_link_done(&tx->link, xy_next_slot(&tx->slots))) {
        /* A link for packets is a service, so the other end stays for this one's return. */
        if (station->stop && (station->observing || xy_carries_packets(tx->params->config)))
            break;
        if (station->stop)
            xy_tx_link_stop(&tx->link, xy_next_slot(&tx->slots));
        const int64_t hear_at = xy_burst_tracker_due(&station->tracker),
                      send_at = xy_start_of_slot(&tx->slots, xy_next_slot(&tx->slots)) - lead;
        if (station->buffer.now < xy_earlier(hear_at, send_at)) {
            if (!xy_station_advance(station, xy_earlier(hear_at, send_at), error))
                return false;
            xy_latency_read(&tx->latency, seconds_of(tx, station->buffer.now), xy_wall_s());
            pass_on_faults(tx);
            if (tx->traffic && tx->traffic->check && !tx->traffic->check(tx->traffic->self, error))
                return false;
        } else if (send_at < hear_at) {
            send_slot(tx);
        } else if (hear(tx, error)) {
            xy_station_drop_heard(station);
        } else {
            return false;
        }
        update_state(tx);
    }
    if (tx->latency.total)
        xy_station_notice(station, XY_DEBUG, "latency",
                          "from a sounding to its burst: median %.3g ms, 99.9%% within %.3g ms",
                          1e3 * xy_latency_quantile_s(&tx->latency, 0.5),
                          1e3 * xy_latency_quantile_s(&tx->latency, 0.999));

    return true;
}

static bool set_up(transmitter *tx, const xy_port *port, xy_error *error)
{
    const xy_link_params *params = tx->params;
    tx->link = (xy_tx_link){.silence_slots = params->silence_slots,
                            .stop_wait_slots = params->stop_wait_slots};
    xy_description description;
    xy_description_of(params->config, &description);
    xy_description_write(&description, XY_TX, tx->peer_info.text, sizeof tx->peer_info.text);
    xy_append(tx->peer_info.text, sizeof tx->peer_info.text, "%s", port->facts);
    xy_peer_info_seal(&tx->peer_info);
    if (!xy_station_make(&tx->station, params, port, XY_TX, error))
        return false;
    tx->csi = xy_csi_create(params, error);
    return tx->csi != NULL;
}

bool xy_run_transmitter(const xy_link_params *params, const xy_port *port,
                        const xy_traffic *traffic, const xy_console *console, xy_error *error)
{
    transmitter *tx = xy_new(sizeof *tx, error);
    if (!tx)
        return false;
    tx->params = params;
    tx->traffic = traffic;
    bool ok = set_up(tx, port, error);
    tx->station.observing = !traffic;
    ok = ok && xy_supervise(&tx->station, serve, tx, console, error);
    xy_station_free(&tx->station);
    xy_csi_destroy(tx->csi);
    free(tx);
    return ok;
}
