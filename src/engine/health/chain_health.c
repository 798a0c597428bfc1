#include "engine/health/chain_health.h"
#include "diagnosis/faults/advice.h"
#include "modem/phy/head/head_tx.h"

/* The floor needs a few guards to settle, and a fade lasts longer than one odd sounding. */
enum { SETTLED_READINGS = 8, DEAD_STREAK = 4, PROFILE_EVERY = 16 };

#define LARGE_DC 0.1
/* With more antennas than streams, a sound chain can be 25 dB down by the channel alone. */
#define DEAD_BELOW_DB 30
#define SILENT_BELOW_DB 12
#define HYSTERESIS_DB 2
#define LEAST_NOISE_SHARE 0.02F
/* A radio filters after its converter, so clipped samples do not stay at full scale. */
#define CLIP_LEVEL 0.95F
#define CLIP_SHARE 1e-4
/* Full scale is then eight deviations away, so what reaches it is no part of the burst. */
#define LEAST_CLIPPING_DBFS (-16)
#define GOOD_LEVEL_DBFS (-15)

static bool first_time(unsigned *named, size_t chain)
{
    const bool first = !(*named >> chain & 1);
    *named |= 1U << chain;
    return first;
}

static void soundings(xy_chain_health *health, xy_endpoint *endpoint)
{
    const xy_burst_tracker *tracker = &endpoint->tracker;
    const xy_layout *layout = &endpoint->params->layout;
    const xy_link_config *link = &endpoint->params->config->link;
    const xy_burst_layout *burst = &layout->bursts[tracker->reader.direction];
    xy_sounding_summary *seen = &endpoint->status.soundings;
    const size_t window = tracker->reader.sounding.window,
                 vectors = layout->windows.vectors[window];
    double total = 0;
    for (size_t chain = 0; chain < burst->listeners; chain++) {
        double level = 0;
        for (size_t source = 0; source < burst->senders; source++) {
            const xy_cf *fit =
                tracker->reader.sounding.coefficients + (chain * burst->senders + source) * vectors;
            double energy = 1e-20;
            for (size_t v = 0; v < vectors; v++)
                energy += xy_power(fit[v]);
            /* A chain that has delivered only zeros has left no noise to measure it against. */
            const double snr = energy / (double)layout->grid.tones /
                               fmaxf(tracker->reader.floor.noise[chain],
                                     LEAST_NOISE_SHARE * tracker->reader.floor.mean);
            seen->path_snr_db[chain][source] = xy_to_db(snr);
            total += snr;
            level += energy / (double)(layout->grid.fft * burst->senders);
        }
        seen->level_dbfs[chain] = xy_to_db(level);
        health->chains[chain] = (xy_chain_record){
            (float)seen->level_dbfs[chain], (float)xy_to_db(tracker->reader.floor.noise[chain]),
            cabsf(tracker->reader.floor.dc[chain]), 0};
    }
    if (seen->bursts++ % PROFILE_EVERY == 0)
        seen->profile_samples = xy_head_rx_profile_samples(tracker->reader.head_rx);

    seen->listeners = burst->listeners;
    seen->senders = burst->senders;
    seen->snr_db = xy_to_db(fmax(total / (double)(burst->listeners * burst->senders) -
                                     xy_sounding_error(layout, window),
                                 1e-3));
    seen->clock_ppm =
        1e6 * tracker->reader.arrival.tuning.cfo_cycles * link->rate / link->frequency;
}

/* Returns how many chains of that end are dead. With no antenna to spare, one looks just like a
 * large condition number. */
static size_t find_dead(xy_chain_health *health, xy_endpoint *endpoint, bool own)
{
    const xy_sounding_summary *seen = &endpoint->status.soundings;
    const size_t count = own ? seen->listeners : seen->senders;
    double power[XY_MAX_ANTENNAS] = {0}, strongest = 0;
    for (size_t chain = 0; chain < count; chain++) {
        for (size_t other = 0; other < (own ? seen->senders : seen->listeners); other++)
            power[chain] +=
                xy_from_db(own ? seen->path_snr_db[chain][other] : seen->path_snr_db[other][chain]);
        strongest = fmax(strongest, power[chain]);
    }
    /* At a low SNR, a dead chain reads as the sounding's own noise and no lower. */
    const double silence =
        2 * xy_sounding_error(&endpoint->params->layout, endpoint->tracker.reader.sounding.window) *
        (double)(own ? seen->senders : seen->listeners);
    const xy_end end = own ? endpoint->end : xy_peer_of(endpoint->end);
    const bool has_spare = count > endpoint->params->layout.air.streams;
    size_t dead = 0;
    for (size_t chain = 0; chain < count; chain++) {
        const double below_db = xy_to_db(strongest / power[chain]);
        /* Hysteresis, so that noise does not switch a reported chain on and off. */
        const double slack_db = health->named_dead[end] >> chain & 1 ? HYSTERESIS_DB : 0;
        if (below_db + slack_db < DEAD_BELOW_DB && (power[chain] > silence * xy_from_db(slack_db) ||
                                                    below_db + slack_db < SILENT_BELOW_DB))
            continue;
        dead++;
        if (health->dead_streak >= DEAD_STREAK && first_time(&health->named_dead[end], chain))
            xy_endpoint_warn(endpoint, XY_FAULT_DEAD_CHAIN,
                             "%s radio, %s chain %zu: %.0f dB under the strongest, which %s. "
                             "Check its antenna and cable, the port in %s.antenna, and its gain.",
                             xy_end_title(end), own ? "receive" : "transmit", chain, below_db,
                             has_spare ? "may be the channel's own doing"
                                       : "looks like a large condition number",
                             xy_end_name(end));
    }
    return dead;
}

static xy_sentence advice(const xy_endpoint *endpoint,
                          xy_sentence (*advise)(const xy_advised_end *at))
{
    return advise(&(xy_advised_end){endpoint->params->config, endpoint->end,
                                    xy_radio_identity_of(endpoint->port->radio_info)});
}

static void check_floor(xy_chain_health *health, xy_endpoint *endpoint, size_t chain)
{
    const char *title = xy_end_title(endpoint->end);
    const char *format = endpoint->params->config->ends[endpoint->end].wire_format.at[0];
    const xy_chain_record *record = &health->chains[chain];
    if (record->dc > LARGE_DC && first_time(&health->named_dc, chain))
        xy_endpoint_warn(endpoint, XY_FAULT_LARGE_DC,
                         "%s radio, receive chain %zu: DC is %.2f of full scale, and takes that "
                         "much of the converter's range. %s",
                         title, chain, record->dc, advice(endpoint, xy_advice_for_dc).text);
    /* Noise under one step rounds to nothing, so the guards no longer show what a burst suffers. */
    const double step_dbfs =
        2 * xy_to_db(xy_wire_step(&endpoint->params->config->ends[endpoint->end]));
    if (record->noise_dbfs < step_dbfs - 3 && record->level_dbfs > step_dbfs - 3 &&
        first_time(&health->named_coarse, chain))
        xy_endpoint_warn(endpoint, XY_FAULT_RX_ROUNDING,
                         "%s radio, receive chain %zu: the noise is under one step of %s, so the "
                         "SNR and the condition number read wrong. %s",
                         title, chain, format, advice(endpoint, xy_advice_for_rx_rounding).text);
}

static void check_echoes(xy_chain_health *health, xy_endpoint *endpoint)
{
    const xy_burst_tracker *tracker = &endpoint->tracker;
    /* Clipping spreads a sounding over all delays. */
    if (tracker->reader.sounding.faults || health->skew.suspect || health->clipped)
        return;
    const xy_link_config *link = &endpoint->params->config->link;
    const double samples = endpoint->status.soundings.profile_samples;
    const xy_sounding *sounding = &tracker->reader.sounding;
    endpoint->status.soundings.has_long_echoes =
        xy_vote_on_echoes(&health->echoes, sounding->echoes,
                          fmaxf(tracker->reader.floor.mean, sounding->spread), sounding->power);
    if (endpoint->end == XY_RX && endpoint->status.soundings.has_long_echoes &&
        first_time(&health->named_echoes, 0))
        xy_endpoint_warn(
            endpoint, XY_FAULT_LONG_ECHOES,
            "The delay spread is too long: echoes at %.0f dB against the channel lie "
            "outside the sounding's %.0f ns, which adds "
            "loss and falsifies the singular values. They last %.2g µs. %s",
            xy_to_db(health->echoes.level),
            1e9 *
                (double)endpoint->params->layout.windows.samples[tracker->reader.sounding.window] /
                link->rate,
            1e6 * samples / link->rate,
            xy_advice_for_echoes(samples, link->rate, (double)link->prefix).text);
}

/* A chain that has been dead for longer is the channel that there is to measure. */
static bool has_just_died(const xy_chain_health *health)
{
    return health->dead_streak && health->dead_streak <= DEAD_STREAK &&
           !health->named_dead[XY_TX] && !health->named_dead[XY_RX];
}

unsigned xy_chain_health_sounding(xy_chain_health *health, xy_endpoint *endpoint, bool has_block)
{
    xy_burst_tracker *tracker = &endpoint->tracker;
    soundings(health, endpoint);
    if (tracker->reader.floor.guards == 1) /* the gains are new */
        health->judge = (xy_sounding_judge){0};
    /* No block is sent at gains that are still on their way, so their faults are none. */
    if (!xy_ranger_is_steady(&endpoint->ranger) && !has_block) {
        tracker->reader.sounding.faults = xy_judge_sounding(
            &health->judge, &tracker->reader.sounding, &tracker->reader.floor, false);
        return 0;
    }
    const xy_sounding_summary *seen = &endpoint->status.soundings;
    const size_t own_dead = find_dead(health, endpoint, true),
                 peer_dead = find_dead(health, endpoint, false);
    const bool lacks_streams = xy_min(seen->listeners - own_dead, seen->senders - peer_dead) <
                               endpoint->params->layout.air.streams;
    health->dead_streak = own_dead || peer_dead ? health->dead_streak + 1 : 0;
    tracker->reader.sounding.faults = xy_judge_sounding(
        &health->judge, &tracker->reader.sounding, &tracker->reader.floor, has_just_died(health));
    const bool noisy = tracker->reader.sounding.faults & XY_SOUNDING_NOISY;
    endpoint->status.soundings.disturbed += noisy;
    check_echoes(health, endpoint);
    char text[sizeof(xy_notice){0}.text];
    const xy_fault fault = xy_next_noise_notice(&health->noise, endpoint->params, endpoint->end,
                                                &tracker->reader.floor, text, sizeof text);
    if (fault)
        xy_endpoint_warn(endpoint, fault, "%s", text);
    for (size_t chain = 0; chain < endpoint->buffer.chains; chain++)
        if (tracker->reader.floor.readings >= SETTLED_READINGS && !tracker->reader.floor.outliers)
            check_floor(health, endpoint, chain);
    return (unsigned)lacks_streams << XY_FLAG_DEAD_CHAIN | (noisy ? XY_FLAG(DISTURBED) : 0);
}

static bool can_range_away(const xy_endpoint *endpoint)
{
    const xy_ranger *ranger = &endpoint->ranger;
    return ranger->gains.rx_db > ranger->ranges.rx.least_db ||
           ranger->peer.gains.tx_db > ranger->peer.tx_range.least_db;
}

unsigned xy_chain_health_clipping(xy_chain_health *health, xy_endpoint *endpoint, size_t count)
{
    unsigned flags = 0;
    for (size_t chain = 0; chain < endpoint->buffer.chains; chain++) {
        xy_chain_record *record = &health->chains[chain];
        const xy_cf *samples =
            xy_view_at(&endpoint->buffer.view, chain, endpoint->tracker.reader.arrival.start);
        record->clipped_samples = (uint32_t)xy_count_beyond(samples, count, CLIP_LEVEL);
        const double share = (double)record->clipped_samples / (double)count;
        if (share <= CLIP_SHARE)
            continue;
        /* The payload is beamformed, so it can be louder than the sounding. */
        const double power =
            xy_energy_of((const float *)samples, 2 * (count - count % 2)) / (double)count;
        flags |= xy_to_db(power) > LEAST_CLIPPING_DBFS ? XY_FLAG(RX_CLIPPED) : XY_FLAG(DISTURBED);
        if (xy_to_db(power) <= LEAST_CLIPPING_DBFS)
            continue;
        if (!can_range_away(endpoint) && first_time(&health->named_clipping, chain))
            xy_endpoint_warn(endpoint, XY_FAULT_RX_CLIPPING,
                             "%s radio, receive chain %zu: %.2g%% of a burst's samples clip, at "
                             "%.1f dBFS. Lower %s.rx_gain by %.0f dB.",
                             xy_end_title(endpoint->end), chain, 100 * share, xy_to_db(power),
                             xy_end_name(endpoint->end),
                             fmax(3, ceil(xy_to_db(power) - GOOD_LEVEL_DBFS)));
    }
    health->clipped = flags & XY_FLAG(RX_CLIPPED);
    return flags;
}
