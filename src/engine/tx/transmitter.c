/* TX's sample thread: it keeps the time of the slots, hears RX's replies, and plans each burst a
 * lead time ahead. */
#include "engine/tx/transmitter.h"

#include <stdlib.h>

#include "diagnosis/faults/advice.h"
#include "engine/endpoint/ranging.h"
#include "engine/endpoint/supervisor.h"
#include "engine/health/chain_health.h"
#include "engine/health/tx_findings.h"
#include "engine/tx/builders.h"
#include "lib/base/clock.h"
#include "lib/base/text.h"
#include "modem/csi/csi.h"
#include "modem/link/image_exchange.h"
#include "modem/link/peer_info.h"
#include "modem/link/signature.h"
#include "modem/link/slot_clock.h"
#include "modem/link/tx_link.h"
#include "run/config/description.h"

typedef struct transmitter {
    xy_endpoint endpoint;
    const xy_link_params *params;
    xy_packets *packets;
    xy_builders builders;
    xy_tx_link link;
    xy_chain_health health;
    xy_peer_info peer_info;
    xy_csi_source *csi;
    xy_told_images images;

    xy_slot_clock slots;
    uint32_t timed_sounding;
    uint32_t submitted[XY_PAST_BURSTS]; /* the latest bursts' slots, as a ring */
    size_t submissions;
    xy_clock_tie clocks;

    bool unlocked, named_calibration;
    xy_reverse reply;
} transmitter;

static void report_calibration(transmitter *tx, xy_csi_event event)
{
    const xy_channel_state *state = xy_csi_state(tx->csi);
    if (event == XY_CALIBRATION_STALE) {
        xy_tx_link_add_fault(&tx->link, XY_SPAN_CALIBRATION, state->checked_slot,
                             xy_next_slot(&tx->slots) - 1);
        xy_endpoint_notice(&tx->endpoint, XY_INFO, "calibration",
                           "the calibration no longer fits; renewing it");
    } else if (event == XY_CALIBRATED && !state->badly_calibrated) {
        xy_endpoint_notice(&tx->endpoint, XY_INFO, "calibration",
                           "the two directions agree to %.1f dB", xy_to_db(state->residual));
    } else if (event == XY_CALIBRATED && !tx->named_calibration) {
        tx->named_calibration = true;
        xy_endpoint_warn(&tx->endpoint, XY_FAULT_CALIBRATION,
                         "the two directions agree only to %.1f dB, so blocks are flagged. %s",
                         xy_to_db(state->residual),
                         xy_advice_for_calibration(tx->params->config).text);
    }
}

static void learn_channel(transmitter *tx)
{
    const xy_burst_tracker *tracker = &tx->endpoint.tracker;
    xy_csi_on_sounding(tx->csi, tracker->slot, &tracker->reader.sounding);
    if (!xy_ranger_is_steady(&tx->endpoint.ranger))
        return;
    xy_take_image_report(&tx->images, tx->params->layout.air.nt, &tx->reply);
    if (tx->reply.has_noise)
        xy_csi_on_noise(tx->csi, &tx->reply.noise);
    if (tx->reply.has_report && !xy_tx_link_is_damaged(&tx->link, tx->reply.report.slot))
        report_calibration(tx, xy_csi_on_report(tx->csi, &tx->reply.report));
}

static bool hear(transmitter *tx, xy_error *error)
{
    xy_endpoint *endpoint = &tx->endpoint;
    xy_burst_tracker *tracker = &endpoint->tracker;
    const xy_burst_outcome outcome = xy_burst_tracker_read(tracker, &endpoint->buffer, error);
    if (outcome != XY_CONFIG_DIFFERS && !xy_chain_skew_check(&tx->health.skew, endpoint, error))
        return false;
    if (outcome != XY_BURST_HEARD ||
        !xy_is_reply_genuine(tx->params, tracker->slot, tracker->reader.control) ||
        !xy_reverse_read(&tx->params->layout, tracker->reader.control, &tx->reply))
        return outcome != XY_CONFIG_DIFFERS;
    const bool is_stale = xy_ranging_hear(endpoint, &tx->reply.gain_news);
    xy_chain_health_sounding(&tx->health, endpoint, false);
    xy_chain_health_clipping(&tx->health, endpoint, tx->params->layout.bursts[XY_REVERSE].end);
    const xy_snr_window window = xy_reverse_window(xy_target_snr_db(&tx->reply.request.target));
    xy_ranging_measure(endpoint, &window);
    if (endpoint->observing)
        tx->reply.request = (xy_request){0};
    xy_packets_read_sideband(tx->packets, tx->reply.sideband);
    xy_tx_link_hear(&tx->link, tracker->slot, &tx->reply.request);
    if (is_stale) {
        xy_csi_renew(tx->csi);
        tx->images = (xy_told_images){0};
    } else if (xy_ranger_is_in_step(&endpoint->ranger)) {
        learn_channel(tx);
    }
    return true;
}

static double seconds_of(const transmitter *tx, int64_t time)
{
    return (double)time / tx->params->config->link.rate;
}

/* When a sounding's last sample reached the radio, by the wall clock. NaN after the first time. */
static double time_sounding(transmitter *tx, uint32_t slot)
{
    const xy_layout *layout = &tx->params->layout;
    const size_t end = xy_by_reciprocity(tx->params)
                           ? layout->reverse_at + layout->bursts[XY_REVERSE].control_at
                           : layout->bursts[XY_FORWARD].control_at;
    if (slot == tx->timed_sounding)
        return NAN;
    tx->timed_sounding = slot;
    return tx->clocks.origin_s + seconds_of(tx, xy_start_of_slot(&tx->slots, slot) + (int64_t)end);
}

/* The earliest slot that a fault which TX has yet to find could reach. */
static uint32_t first_unsettled(const transmitter *tx, uint32_t slot)
{
    const xy_endpoint *endpoint = &tx->endpoint;
    const xy_channel_state *state = xy_csi_state(tx->csi);
    /* The radio's events are matched to its last bursts, which end a lead time before this one. */
    uint32_t first = tx->submitted[tx->submissions % XY_PAST_BURSTS] -
                     (uint32_t)xy_divide_up(tx->params->lead_samples, tx->params->layout.slot);
    if (endpoint->port->can_unlock && !tx->unlocked)
        first = xy_earlier_slot(first, xy_slot_at(&tx->slots, endpoint->locked_at));
    if (state->relies_on_calibration)
        first = xy_earlier_slot(first, state->checked_slot);
    return xy_earlier_slot(first, slot);
}

static void plan_message(transmitter *tx, uint32_t slot, const xy_channel_state *state,
                         xy_forward *message)
{
    message->has_chunk = !message->has_block;
    message->chunk = xy_peer_info_chunk(&tx->peer_info, slot);
    message->block.sounding_slot = state->slot;
    message->block.badly_calibrated = state->badly_calibrated;
    message->block.unlocked = tx->unlocked;
    message->tally = tx->link.tally;
    message->peer_info_crc = tx->peer_info.crc;
    message->wants_report = state->wants_report;
    message->calibrations = state->calibrations;
    message->calibration_residual = (float)state->residual;
    message->faults = tx->endpoint.status.faults[XY_TX];
    memcpy(message->fault_spans, tx->link.fault_spans, sizeof message->fault_spans);
    message->unsettled_slots = slot - first_unsettled(tx, slot);
    xy_write_image_news(&tx->endpoint.tracker.reader.corrections.images, &tx->params->layout.air,
                        slot, message);
    message->gain_news = xy_ranger_news(&tx->endpoint.ranger, tx->endpoint.buffer.now);
    message->findings = xy_tx_findings_of(tx->endpoint.warned);
    xy_packets_write_sideband(tx->packets, message->sideband);
}

static void plan_slot(transmitter *tx)
{
    const xy_layout *layout = &tx->params->layout;
    const size_t floats = xy_floats(&layout->grid, layout->air.nr * layout->air.nt);
    const uint32_t slot = (uint32_t)tx->slots.next++;
    const xy_channel_state *state = xy_csi_at(tx->csi, slot);
    const bool is_able = tx->endpoint.wish != XY_LEAVE &&
                         xy_ranger_is_steady(&tx->endpoint.ranger) && state->channel &&
                         !xy_reaches(state->channel, floats, INFINITY) &&
                         (tx->link.tally.open || !tx->images.lacks_some);
    const bool has_block = xy_tx_link_turn(&tx->link, slot, is_able);
    const xy_view *burst = xy_endpoint_claim(&tx->endpoint, xy_start_of_slot(&tx->slots, slot));
    if (!burst) {
        xy_tx_link_add_fault(&tx->link, XY_SPAN_LATE, slot, slot);
        return;
    }
    xy_burst_plan *plan = xy_stage_reserve(tx->builders.stage);
    plan->burst = burst;
    plan->spec = (xy_block_spec){
        {tx->link.tally.connection, slot}, tx->link.target, tx->link.random_v, tx->images.images};
    plan->message.has_block = has_block;
    plan_message(tx, slot, state, &plan->message);
    plan->sounded_s = has_block ? time_sounding(tx, state->slot) : NAN;
    if (has_block)
        memcpy(plan->channel, state->channel, floats * sizeof(float));
    tx->submitted[tx->submissions++ % XY_PAST_BURSTS] = slot;
    xy_stage_submit(tx->builders.stage);
}

static void pass_on_faults(transmitter *tx)
{
    xy_endpoint *endpoint = &tx->endpoint;
    for (xy_burst_fault fault; xy_endpoint_next_fault(endpoint, &fault);)
        xy_tx_link_add_fault(&tx->link, fault.kind, xy_slot_at(&tx->slots, fault.start),
                             xy_slot_at(&tx->slots, fault.start));
    const bool unlocked = endpoint->unlocked;
    if (unlocked && !tx->unlocked)
        xy_tx_link_add_fault(&tx->link, XY_SPAN_UNLOCKED,
                             xy_slot_at(&tx->slots, endpoint->locked_at), xy_next_slot(&tx->slots));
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
    tx->endpoint.status.paused = outcome && link->request.paused;
    tx->endpoint.status.target = link->target;
    xy_endpoint_set_state(&tx->endpoint,
                          link->tally.stopping ? XY_STOPPING
                          : link->tally.open || between_visits || tx->endpoint.status.paused
                              ? XY_LINKED
                          : outcome ? XY_HEARING
                                    : XY_SEARCHING);
    tx->endpoint.status.sent = link->sent;
    tx->endpoint.status.faults[XY_TX].clipped_samples = tx->builders.clipped_samples;
}

/* It leaves once bursts have gone out that say that no fault can reach its last block. */
static bool is_done(const transmitter *tx)
{
    const xy_tally *tally = &tx->link.tally;
    const uint32_t slot = xy_next_slot(&tx->slots), end = tally->first_slot + tally->sent;
    if (tx->endpoint.wish != XY_LEAVE || tally->open)
        return xy_tx_link_done(&tx->link, slot);
    return !tally->sent || slot - end > tx->params->stop_wait_slots ||
           xy_slots_after(first_unsettled(tx, slot), end) > (int32_t)xy_queued_bursts(tx->params);
}

/* Whether the last block has left the antennas. */
static bool is_between_blocks(const transmitter *tx)
{
    const xy_tally *tally = &tx->link.tally;
    return !tally->open &&
           (!tally->sent || xy_slots_after(xy_slot_at(&tx->slots, tx->endpoint.buffer.now),
                                           tally->first_slot + tally->sent) >= 0);
}

static void tell_latency(transmitter *tx)
{
    const xy_latencies *latencies = &tx->builders.latencies;
    xy_stage_close(tx->builders.stage);
    if (latencies->total)
        xy_endpoint_notice(&tx->endpoint, XY_DEBUG, "latency",
                           "from a sounding to its burst: median %.3g ms, 99.9%% within %.3g ms",
                           1e3 * xy_latencies_quantile_s(latencies, 0.5),
                           1e3 * xy_latencies_quantile_s(latencies, 0.999));
}

static bool serve(void *self, xy_error *error)
{
    transmitter *tx = self;
    xy_endpoint *endpoint = &tx->endpoint;
    const int64_t lead = (int64_t)tx->params->lead_samples;
    tx->slots = (xy_slot_clock){endpoint->start + (int64_t)endpoint->longest_read + lead,
                                .slot_samples = (int64_t)tx->params->layout.slot};
    endpoint->tracker.next_start = tx->slots.first_start + (int64_t)tx->params->layout.reverse_at;
    while (!endpoint->abort && !is_done(tx)) {
        if (endpoint->wish == XY_STOP_RUN)
            xy_tx_link_stop(&tx->link, xy_next_slot(&tx->slots));
        const int64_t hear_at = xy_burst_tracker_due(&endpoint->tracker),
                      send_at = xy_start_of_slot(&tx->slots, xy_next_slot(&tx->slots)) - lead;
        if (endpoint->buffer.now < xy_earlier(hear_at, send_at)) {
            if (!xy_endpoint_advance(endpoint, xy_earlier(hear_at, send_at), error))
                return false;
            xy_clock_tie_update(&tx->clocks, seconds_of(tx, endpoint->buffer.now), xy_wall_s());
            pass_on_faults(tx);
            if (!xy_packets_check(tx->packets, error) || !xy_stage_check(tx->builders.stage, error))
                return false;
        } else if (send_at < hear_at) {
            plan_slot(tx);
        } else if (hear(tx, error)) {
            xy_endpoint_drop_heard(endpoint);
        } else {
            return false;
        }
        if (!xy_ranging_step(endpoint, is_between_blocks(tx), error))
            return false;
        update_state(tx);
    }
    tell_latency(tx);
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
    xy_append(tx->peer_info.text, sizeof tx->peer_info.text, "%s", port->radio_info);
    xy_peer_info_seal(&tx->peer_info);
    if (!xy_endpoint_make(&tx->endpoint, params, port, XY_TX, error))
        return false;
    tx->csi = xy_csi_create(params, error);
    return tx->csi && xy_builders_make(&tx->builders, &tx->endpoint, tx->packets, error);
}

static bool run(const xy_link_params *params, const xy_port *port, xy_packets *packets,
                bool observing, const xy_console *console, xy_error *error)
{
    transmitter *tx = xy_new(sizeof *tx, error);
    if (!tx)
        return false;
    tx->params = params;
    tx->packets = packets;
    bool ok = set_up(tx, port, error);
    tx->endpoint.observing = observing;
    ok = ok && xy_supervise(&tx->endpoint, serve, tx, tx->builders.stage, console, error);
    xy_builders_free(&tx->builders);
    xy_endpoint_free(&tx->endpoint);
    xy_csi_destroy(tx->csi);
    free(tx);
    return ok;
}

bool xy_run_transmitter(const xy_link_params *params, const xy_port *port, xy_packets *packets,
                        const xy_console *console, xy_error *error)
{
    return run(params, port, packets, false, console, error);
}

bool xy_observe_as_tx(const xy_link_params *params, const xy_port *port, const xy_console *console,
                      xy_error *error)
{
    return run(params, port, NULL, true, console, error);
}
