/* RX's sample thread: it follows TX's grid, answers each burst's head, and hands the rest to the
 * workers. */
#include "engine/receiver.h"

#include "link/knowledge.h"

/* Clipping so few samples leaves a distortion under -50 dB. */
#define TX_CLIP_SHARE 1e-4
/* A block this far under its SNR has missed the target. */
#define MOST_SHORTFALL_DB 0.1
/* The channel counts as still again after this long. */
#define STILL_AFTER_S 0.3

static void write_report(xy_receiver *rx)
{
    const xy_listener *listener = &rx->station.listener;
    const size_t row = rx->terms->layout.plan.nt * XY_SLEPIAN_VECTORS;
    rx->reply.report.slot = listener->slot;
    for (size_t i = 0; i < listener->floor.chains * row; i++)
        rx->reply.report.coefficients[i] =
            listener->sounding.coefficients[i] / sqrtf(listener->floor.noise[i / row]);
}

/* In the first reverse burst that leaves the radio its lead. */
static void answer(xy_receiver *rx)
{
    xy_station *station = &rx->station;
    const xy_listener *listener = &station->listener;
    const xy_layout *layout = &rx->terms->layout;
    const size_t heard_at =
        layout->bursts[XY_FORWARD].head_end + listener->margin + XY_TIMING_SLACK;
    const size_t ready_at = heard_at + rx->terms->lead;
    const size_t slots =
        xy_divide_up(ready_at - xy_min(ready_at, layout->reverse_at), layout->slot);
    const int64_t start =
        listener->arrival.start + (int64_t)(slots * layout->slot + layout->reverse_at);
    /* A restarted TX has a new grid, which may run into what is queued for the old one. */
    const xy_view *burst = start > rx->answered_until ? xy_station_claim(station, start) : NULL;
    if (!burst)
        return;
    rx->answered_until = start + (int64_t)layout->bursts[XY_REVERSE].end;
    rx->reply.request = rx->ledger ? xy_rx_link_request(&rx->books.link) : (xy_request){0};
    rx->reply.has_report = !listener->sounding.disturbed &&
                           (rx->message.wants_report || listener->slot % XY_CHECK_EVERY == 0);
    if (rx->reply.has_report)
        write_report(rx);
    uint8_t control[XY_MOST_CONTROL_BYTES];
    xy_reverse_write(layout, &rx->reply, control);
    xy_station_send(station, burst, listener->slot + (uint32_t)slots, control,
                    layout->bursts[XY_REVERSE].end);
}

static bool watch_movement(xy_receiver *rx, double time_s, double change)
{
    xy_station *station = &rx->station;
    const bool moving = xy_ageing_is_moving(&rx->ageing, rx->station.listener.slot, change);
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
    const xy_burst_layout *forward = &rx->terms->layout.bursts[XY_FORWARD];
    const bool tx_clipped =
        note->clipped_samples >
        TX_CLIP_SHARE * (double)(forward->senders * (forward->end - forward->head_end));
    block->flags = flags | xy_watch_clipping(&rx->watch, &rx->station, forward->end) |
                   (unsigned)tx_clipped << XY_FLAG_TX_CLIPPED |
                   (unsigned)(note->unlocked || rx->unlocked) << XY_FLAG_UNLOCKED |
                   (unsigned)note->badly_calibrated << XY_FLAG_CALIBRATION;
    block->snr_db = rx->station.status.survey.snr_db;
    block->clock_ppm = rx->station.status.survey.clock_ppm;
    block->age_ms = 1e3 * xy_age_s(rx->terms, block->slot, note->sounding_slot);
    block->change = xy_ageing_change(&rx->ageing, block->slot, note->sounding_slot);
    block->flags |= (unsigned)watch_movement(rx, block->time_s, block->change) << XY_FLAG_MOVING |
                    (unsigned)(note->shortfall_db > MOST_SHORTFALL_DB) << XY_FLAG_OFF_TARGET;
    block->power_db = xy_target_is_set(&block->target) ? note->power_db : NAN;
    block->shortfall_db = xy_target_is_set(&block->target) ? note->shortfall_db : NAN;
    block->tx_clipped_samples = note->clipped_samples;
    block->chain_count = forward->listeners;
    memcpy(block->chains, rx->watch.chains, sizeof block->chains);
}

/* Wait for the rest of the burst, and give it to a worker. */
static bool take_block(xy_receiver *rx, unsigned flags, xy_error *error)
{
    xy_station *station = &rx->station;
    const xy_listener *listener = &station->listener;
    const xy_burst_layout *forward = &rx->terms->layout.bursts[XY_FORWARD];
    const int64_t start = listener->arrival.start, end = start + (int64_t)forward->end;
    xy_books_miss(&rx->books, listener->slot, XY_LOST_OVERFLOW);
    while (station->history.now < end && !station->abort)
        if (!xy_station_advance(station, end, error))
            return false;
    /* A block that a recording ends in is no part of its replay. */
    rx->books.link.tally.sent -= station->history.ended;
    if (station->history.now < end || station->history.view.origin > start)
        return true;
    xy_books_miss(&rx->books, listener->slot, XY_LOST_BUSY);
    xy_job *job = xy_workers_claim(rx->workers);
    if (!job || !(job->entry = xy_books_enter(&rx->books)))
        return true;
    describe_block(rx, flags, &job->entry->block);
    job->arrival = listener->arrival;
    job->floor = listener->floor;
    job->note = rx->message.block;
    memcpy(job->channel, xy_ageing_sounding(&rx->ageing, listener->slot),
           rx->ageing.floats * sizeof(float));
    job->samples.origin = start + (int64_t)forward->head_end;
    for (size_t chain = 0; chain < forward->listeners; chain++)
        memcpy(job->samples.chains[chain],
               xy_view_at(&station->history.view, chain, job->samples.origin),
               (forward->end - forward->head_end) * sizeof(xy_cf));
    xy_workers_submit(rx->workers);
    return true;
}

static bool keep_books(xy_receiver *rx, unsigned flags, xy_error *error)
{
    xy_station *station = &rx->station;
    const xy_listener *listener = &station->listener;
    const xy_layout *layout = &rx->terms->layout;
    const xy_forward *message = &rx->message;
    float *channel = xy_ageing_keep(&rx->ageing, listener->slot);
    memcpy(channel, listener->sounding.channel, rx->ageing.floats * sizeof *channel);
    xy_floor_whiten(&listener->floor, &layout->grid, channel, layout->plan.nt);

    const double time_s = rx->earlier_s + (double)(listener->arrival.start - station->start) /
                                              rx->terms->config->link.rate;
    xy_books_miss(&rx->books, listener->slot, XY_LOST_BUSY);
    const bool has_block = xy_books_hear(&rx->books, listener->slot, time_s, message);
    if (rx->books.link.confirmed)
        station->status.connection = rx->books.link.tally.connection;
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
            station->recorder, listener->arrival.start,
            has_block ? layout->bursts[XY_FORWARD].end : layout->bursts[XY_FORWARD].head_end,
            has_block ? rx->terms->config->link.schemes.at[message->block.scheme] : "head",
            has_block ? message->tally.connection : 0, listener->slot);
    xy_books_take_blames(&rx->books, message);
    xy_books_settle(&rx->books);
    xy_director_steer(&rx->director);
    /* A pause is when the user moves the radios, and waits for them to be still. */
    if (rx->books.link.paused) {
        const uint32_t usual_slot = listener->slot - xy_usual_age(rx->terms);
        watch_movement(rx, time_s, xy_ageing_change(&rx->ageing, listener->slot, usual_slot));
    }
    if (!has_block)
        answer(rx);
    return true;
}

static bool take_burst(xy_receiver *rx, xy_error *error)
{
    xy_station *station = &rx->station;
    const unsigned flags = xy_watch_sounding(&rx->watch, station);
    if (!rx->message.has_block)
        xy_watch_clipping(&rx->watch, station, rx->terms->layout.bursts[XY_FORWARD].head_end);
    if (xy_dossier_gather(&rx->dossier, &rx->message)) {
        if (!xy_terms_match(rx->terms, rx->dossier.text, "TX", error))
            return false;
        if (rx->ledger)
            xy_ledger_put_facts(rx->ledger, XY_TX,
                                (uint32_t)xy_max(rx->books.link.tally.connection, 1),
                                rx->dossier.text);
    }
    if (!rx->dossier.whole)
        return true;
    if (rx->ledger)
        return keep_books(rx, flags, error);
    answer(rx);
    return true;
}

static bool take_hearing(xy_receiver *rx, xy_hearing hearing, xy_error *error)
{
    const xy_listener *listener = &rx->station.listener;
    const xy_forward *message = &rx->message;
    if (hearing == XY_BURST_HEARD &&
        xy_forward_read(&rx->terms->layout, listener->control, &rx->message) &&
        (!message->has_block || !rx->dossier.whole ||
         message->block.scheme == xy_scheme_of_slot(rx->terms, listener->slot)))
        return take_burst(rx, error);
    xy_books_miss(&rx->books, listener->slot,
                  hearing == XY_SAMPLES_LOST    ? XY_LOST_OVERFLOW
                  : hearing == XY_NOTHING_HEARD ? XY_LOST_UNHEARD
                                                : XY_LOST_CONTROL);
    return hearing != XY_OTHER_TERMS;
}

static bool hear(xy_receiver *rx, xy_error *error)
{
    const xy_history *history = &rx->station.history;
    const xy_hearing hearing = xy_listener_hear(&rx->station.listener, history, error);
    if (hearing == XY_STILL_SEARCHING)
        return true;
    const bool ok = take_hearing(rx, hearing, error);
    rx->last_burst.end = history->now;
    rx->last_burst.slot = rx->station.listener.slot;
    rx->last_burst.overflows = history->overflows;
    rx->last_burst.unconfirmed = rx->ledger != NULL;
    return ok;
}

/* A burst's samples are sound only once another packet has followed them with no gap. UHD can hide
 * lost packets inside a read, and can hand over stale samples just before an overflow. */
static void confirm_last_burst(xy_receiver *rx)
{
    const xy_history *history = &rx->station.history;
    if (!rx->last_burst.unconfirmed || history->overflows == rx->last_burst.overflows)
        return;
    rx->last_burst.unconfirmed =
        history->gap_at < rx->last_burst.end + (int64_t)rx->station.port->packet_samples &&
        !xy_books_withdraw(&rx->books, rx->last_burst.slot, XY_LOST_OVERFLOW);
}

static void watch_lock(xy_receiver *rx)
{
    const xy_station *station = &rx->station;
    const bool unlocked = station->unlocked;
    if (unlocked && !rx->unlocked && rx->ledger) {
        const uint32_t slots = (uint32_t)((station->history.now - station->locked_at) /
                                          (int64_t)rx->terms->layout.slot) +
                               2;
        const uint32_t end = station->listener.next_slot,
                       first = end - (uint32_t)xy_min(end, slots);
        xy_books_blame(&rx->books, &(xy_blame){XY_BLAME_UNLOCKED, first, end - first});
    }
    rx->unlocked = unlocked;
}

/* Also brings the state up to date. */
static bool finished(xy_receiver *rx)
{
    xy_station *station = &rx->station;
    xy_rx_link *link = &rx->books.link;
    link->stopping = link->stopping || station->stop;
    if (!link->stopping)
        rx->stop_deadline =
            station->history.now + (int64_t)(rx->terms->patience * rx->terms->layout.slot);
    /* The link holds through a pause, and through the few slots between two connections. */
    if (rx->dossier.whole && ((link->confirmed && !link->ended) || link->withheld))
        rx->linked_until =
            station->history.now + (int64_t)(rx->terms->silence * rx->terms->layout.slot);
    const bool linked = station->history.now < rx->linked_until;
    xy_station_set_state(station, link->stopping              ? XY_STOPPING
                                  : !station->listener.locked ? XY_SEARCHING
                                  : linked                    ? XY_LINKED
                                                              : XY_HEARING);
    station->status.sent = link->earlier + link->tally.sent;
    return station->abort || (rx->ledger && link->done) ||
           (link->stopping &&
            (!rx->ledger || !rx->dossier.whole || station->history.now > rx->stop_deadline));
}

bool xy_receiver_serve(void *self, xy_error *error)
{
    xy_receiver *rx = self;
    xy_station *station = &rx->station;
    while (!finished(rx)) {
        const int64_t due = xy_listener_due(&station->listener);
        if (!(station->history.now < due ? xy_station_advance(station, due, error)
                                         : hear(rx, error)))
            return false;
        confirm_last_burst(rx);
        watch_lock(rx);
        for (xy_burst_fault fault; xy_station_next_fault(station, &fault);)
            continue; /* TX misses a reply, and goes on */
        if (rx->ledger && !station->listener.locked)
            xy_director_steer(&rx->director);
    }
    return true;
}
