/* TX's sample thread: it keeps the grid of slots, hears RX's replies, and builds each burst a
 * lead time ahead. */
#include <stdlib.h>

#include "base/clock.h"
#include "base/text.h"
#include "engine/codecs.h"
#include "engine/engine.h"
#include "engine/latency.h"
#include "engine/supervisor.h"
#include "engine/watch.h"
#include "link/dossier.h"
#include "link/knowledge.h"
#include "link/tx_link.h"
#include "phy/shaping.h"
#include "precode/theory.h"

typedef struct transmitter {
    xy_station station;
    const xy_terms *terms;
    xy_tx_link link;
    xy_watch watch;
    xy_dossier dossier;
    xy_knowledge *knowledge;
    xy_codecs codecs;

    xy_shaper shaper;
    float *precoder;
    int64_t first_start; /* of slot 0 */
    uint32_t next_slot, timed_sounding;
    xy_latency latency;

    bool unlocked, named_calibration;
    xy_forward message;
    xy_reverse reply;
} transmitter;

static int64_t start_of(const transmitter *tx, uint32_t slot)
{
    return tx->first_start + (int64_t)slot * (int64_t)tx->terms->layout.slot;
}

static uint32_t slot_at(const transmitter *tx, int64_t time)
{
    return (uint32_t)(xy_later(time - tx->first_start, 0) / (int64_t)tx->terms->layout.slot);
}

static void announce(transmitter *tx, xy_news news)
{
    const xy_known *known = xy_knowledge_for(tx->knowledge, tx->next_slot);
    if (news == XY_CALIBRATION_STALE) {
        xy_tx_link_blame(&tx->link, XY_BLAME_CALIBRATION, known->checked_slot, tx->next_slot - 1);
        xy_station_notice(&tx->station, XY_INFO, "calibration",
                          "the calibration no longer fits; renewing it");
    } else if (news == XY_CALIBRATED && !known->badly_calibrated) {
        xy_station_notice(&tx->station, XY_INFO, "calibration",
                          "the two directions agree to %.1f dB", xy_to_db(known->residual));
    } else if (news == XY_CALIBRATED && !tx->named_calibration) {
        tx->named_calibration = true;
        xy_station_notice(&tx->station, XY_WARNING, "calibration",
                          "the two directions agree only to %.1f dB, so blocks are flagged. Keep "
                          "link.calibrate on, raise rx.tx_gain, "
                          "or use link.csi = \"feedback\".",
                          xy_to_db(known->residual));
    }
}

static bool hear(transmitter *tx, xy_error *error)
{
    xy_station *station = &tx->station;
    xy_listener *listener = &station->listener;
    const xy_hearing hearing = xy_listener_hear(listener, &station->history, error);
    if (hearing != XY_BURST_HEARD ||
        !xy_reverse_read(&tx->terms->layout, listener->control, &tx->reply))
        return hearing != XY_OTHER_TERMS;
    xy_watch_sounding(&tx->watch, station);
    xy_watch_clipping(&tx->watch, station, tx->terms->layout.bursts[XY_REVERSE].end);
    if (station->observing)
        tx->reply.request = (xy_request){0};
    xy_tx_link_hear(&tx->link, listener->slot, &tx->reply.request);
    if (!listener->sounding.disturbed && !xy_watch_chain_just_died(&tx->watch))
        xy_knowledge_sounding(tx->knowledge, listener->slot, listener->sounding.coefficients);
    if (tx->reply.has_report && !xy_tx_link_is_damaged(&tx->link, tx->reply.report.slot))
        announce(tx, xy_knowledge_report(tx->knowledge, &tx->reply.report));
    return true;
}

static void make_precoder(transmitter *tx, const xy_scheme_tools *tools, xy_block_note *note)
{
    const xy_config *config = tx->terms->config;
    xy_svd *svd = tx->codecs.svd;
    const bool steered = xy_target_is_set(&tx->link.target);
    if (steered)
        xy_shaper_aim(&tx->shaper, &tx->link.target, svd);
    xy_codec_choose(tools->codec, svd, 1);
    xy_codec_precoder(tools->codec, svd, tx->precoder);
    const xy_power_use use =
        steered
            ? xy_shaper_apply(&tx->shaper, svd, tools->codec, tools->shape.streams,
                              config->sweep.max_level_dbfs - config->link.level_dbfs, tx->precoder)
            : (xy_power_use){0, 0};
    note->power_db = use.power_db;
    /* With no SNR to hold, less power misses nothing. */
    note->shortfall_db = tx->link.target.holds_snr ? use.shortfall_db : 0;
}

static void write_block(transmitter *tx, uint32_t slot, const xy_known *known, const xy_view *burst)
{
    const xy_layout *layout = &tx->terms->layout;
    const xy_burst_layout *forward = &layout->bursts[XY_FORWARD];
    xy_block_note *note = &tx->message.block;
    note->scheme = (uint32_t)xy_scheme_of_slot(tx->terms, slot);
    const xy_scheme_tools *tools = &tx->codecs.of_scheme[note->scheme];
    xy_codec *codec = tools->codec;
    make_precoder(tx, tools, note);
    xy_payload_write(tools->payload, codec, tx->precoder,
                     xy_block_seed(tx->terms, tx->link.tally.connection, slot), burst);
    memcpy(note->plan, xy_codec_plan(codec),
           xy_pairs_of(&tools->shape) * layout->grid.lanes * sizeof *note->plan);
    note->sounding_slot = known->slot;
    note->badly_calibrated = known->badly_calibrated;
    note->unlocked = tx->unlocked;
    note->clipped_samples =
        (uint32_t)xy_clip(burst, forward->senders, forward->head_end, forward->end);
    tx->station.status.faults[XY_TX].clipped_samples += note->clipped_samples;
}

static double seconds_of(const transmitter *tx, int64_t time)
{
    return (double)time / tx->terms->config->link.rate;
}

/* From a sounding's last sample to the first burst that is precoded from it. */
static void time_sounding(transmitter *tx, uint32_t slot)
{
    const xy_layout *layout = &tx->terms->layout;
    const size_t end = tx->terms->config->link.csi == XY_CSI_RECIPROCITY
                           ? layout->reverse_at + layout->bursts[XY_REVERSE].control_at
                           : layout->bursts[XY_FORWARD].control_at;
    if (slot != tx->timed_sounding)
        xy_latency_add(&tx->latency, seconds_of(tx, start_of(tx, slot) + (int64_t)end),
                       xy_wall_s());
    tx->timed_sounding = slot;
}

static void send_slot(transmitter *tx)
{
    xy_station *station = &tx->station;
    const xy_layout *layout = &tx->terms->layout;
    const uint32_t slot = tx->next_slot++;
    const xy_known *known = xy_knowledge_for(tx->knowledge, slot);
    xy_forward *message = &tx->message;
    message->has_block = xy_tx_link_turn(
        &tx->link, slot, known->channel && xy_svd_execute(tx->codecs.svd, known->channel));
    const xy_view *burst = xy_station_claim(station, start_of(tx, slot));
    if (!burst) {
        xy_tx_link_blame(&tx->link, XY_BLAME_LATE, slot, slot);
        return;
    }
    if (message->has_block)
        write_block(tx, slot, known, burst);
    message->has_chunk = !message->has_block;
    message->chunk = xy_dossier_chunk(&tx->dossier, slot);
    message->tally = tx->link.tally;
    message->dossier_key = tx->dossier.key;
    message->wants_report = known->wants_report;
    message->calibrations = known->calibrations;
    message->calibration_residual = (float)known->residual;
    message->faults = station->status.faults[XY_TX];
    memcpy(message->blames, tx->link.blames, sizeof message->blames);
    uint8_t control[XY_MOST_CONTROL_BYTES];
    xy_forward_write(layout, message, control);
    const xy_burst_layout *forward = &layout->bursts[XY_FORWARD];
    xy_station_send(station, burst, slot, control,
                    message->has_block ? forward->end : forward->head_end);
    if (message->has_block)
        time_sounding(tx, known->slot);
}

static void pass_on_faults(transmitter *tx)
{
    xy_station *station = &tx->station;
    for (xy_burst_fault fault; xy_station_next_fault(station, &fault);)
        xy_tx_link_blame(&tx->link, fault.late ? XY_BLAME_LATE : XY_BLAME_UNDERFLOW,
                         slot_at(tx, fault.start), slot_at(tx, fault.start));
    const bool unlocked = station->unlocked;
    if (unlocked && !tx->unlocked)
        xy_tx_link_blame(&tx->link, XY_BLAME_UNLOCKED, slot_at(tx, station->locked_at),
                         tx->next_slot);
    tx->unlocked = unlocked;
}

static void update_state(transmitter *tx)
{
    const xy_tx_link *link = &tx->link;
    const bool hearing = link->heard && tx->next_slot - link->heard_slot <= tx->terms->patience;
    const bool between_visits =
        link->tally.sent &&
        tx->next_slot - link->tally.first_slot - link->tally.sent <= tx->terms->silence;
    tx->station.status.paused = hearing && link->request.paused;
    tx->station.status.target = link->target;
    xy_station_set_state(
        &tx->station, link->tally.stopping ? XY_STOPPING
                      : link->tally.open || between_visits || tx->station.status.paused ? XY_LINKED
                      : hearing                                                         ? XY_HEARING
                                : XY_SEARCHING);
    tx->station.status.sent = link->sent;
}

static bool serve(void *self, xy_error *error)
{
    transmitter *tx = self;
    xy_station *station = &tx->station;
    const int64_t lead = (int64_t)tx->terms->lead;
    tx->first_start = station->start + (int64_t)station->longest_read + lead;
    station->listener.next_start = tx->first_start + (int64_t)tx->terms->layout.reverse_at;
    while (!station->abort && !xy_tx_link_done(&tx->link, tx->next_slot)) {
        if (station->stop && station->observing)
            break;
        if (station->stop)
            xy_tx_link_stop(&tx->link, tx->next_slot);
        const int64_t hear_at = xy_listener_due(&station->listener),
                      send_at = start_of(tx, tx->next_slot) - lead;
        if (station->history.now < xy_earlier(hear_at, send_at)) {
            if (!xy_station_advance(station, xy_earlier(hear_at, send_at), error))
                return false;
            xy_latency_read(&tx->latency, seconds_of(tx, station->history.now), xy_wall_s());
            pass_on_faults(tx);
        } else if (send_at < hear_at) {
            send_slot(tx);
        } else if (!hear(tx, error)) {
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
    const xy_terms *terms = tx->terms;
    const xy_layout *layout = &terms->layout;
    tx->link = (xy_tx_link){.silence = terms->silence, .patience = terms->patience};
    tx->shaper.layout = layout;
    xy_terms_describe(terms, tx->dossier.text, sizeof tx->dossier.text);
    xy_append(tx->dossier.text, sizeof tx->dossier.text, "%s", port->facts);
    xy_append(tx->dossier.text, sizeof tx->dossier.text, "max_level_dbfs=%g\n",
              terms->config->sweep.max_level_dbfs);
    xy_dossier_seal(&tx->dossier);
    if (!xy_station_make(&tx->station, terms, port, XY_TX, error))
        return false;
    tx->precoder = xy_arena_take(&tx->station.arena,
                                 xy_floats(&layout->grid, layout->plan.nt * layout->plan.streams),
                                 sizeof(float));
    tx->knowledge = xy_knowledge_create(terms, error);

    return xy_arena_check(&tx->station.arena, error) && tx->knowledge &&
           xy_codecs_make(&tx->codecs, terms, XY_TX, error);
}

bool xy_run_transmitter(const xy_terms *terms, const xy_port *port, bool observing,
                        const xy_console *console, xy_error *error)
{
    transmitter *tx = xy_new(sizeof *tx, error);
    if (!tx)
        return false;
    tx->terms = terms;
    bool ok = set_up(tx, port, error);
    tx->station.observing = observing;
    ok = ok &&
         xy_supervise(
             &(xy_duty){.station = &tx->station, .serve = serve, .self = tx, .console = console},
             error);
    xy_station_free(&tx->station);
    xy_knowledge_destroy(tx->knowledge);

    xy_codecs_free(&tx->codecs);
    free(tx);
    return ok;
}
