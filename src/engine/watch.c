#include "engine/watch.h"

#include <stdlib.h>

/* The floor needs a few guards to settle, and a fade lasts longer than one odd sounding. */
enum { SETTLED_READINGS = 8, DEAD_STREAK = 4, ECHO_MEMORY = 16 };

#define LARGE_DC 0.1
#define LOUD_ECHOES 0.1
/* With more antennas than streams, a sound chain can be 25 dB down by the channel alone. */
#define DEAD_BELOW_DB 30
#define SILENT_BELOW_DB 12
#define HYSTERESIS_DB 2
/* A radio filters after its converter, so clipped samples do not stay at full scale. */
#define CLIP_LEVEL 0.95F
#define CLIP_SHARE 1e-4
#define GOOD_LEVEL_DBFS (-15)

static bool first_time(unsigned *named, size_t chain)
{
    const bool first = !(*named >> chain & 1);
    *named |= 1U << chain;
    return first;
}

static void survey(xy_watch *watch, xy_station *station)
{
    const xy_listener *listener = &station->listener;
    const xy_layout *layout = &station->terms->layout;
    const xy_link_config *link = &station->terms->config->link;
    const xy_burst_layout *burst = &layout->bursts[listener->direction];
    xy_survey *seen = &station->status.survey;
    double total = 0;
    for (size_t chain = 0; chain < burst->listeners; chain++) {
        double level = 0;
        for (size_t source = 0; source < burst->senders; source++) {
            const xy_cf *fit = listener->sounding.coefficients +
                               (chain * burst->senders + source) * XY_SLEPIAN_VECTORS;
            double energy = 1e-20;
            for (size_t v = 0; v < XY_SLEPIAN_VECTORS; v++)
                energy += xy_power(fit[v]);
            const double snr = energy / (double)layout->grid.tones / listener->floor.noise[chain];
            seen->path_snr_db[chain][source] = xy_to_db(snr);
            total += snr;
            level += energy / (double)(layout->grid.fft * burst->senders);
        }
        seen->level_dbfs[chain] = xy_to_db(level);
        watch->chains[chain] = (xy_chain_record){(float)seen->level_dbfs[chain],
                                                 (float)xy_to_db(listener->floor.noise[chain]),
                                                 cabsf(listener->floor.dc[chain]), 0};
    }
    seen->bursts++;
    seen->disturbed += listener->sounding.disturbed;
    seen->listeners = burst->listeners;
    seen->senders = burst->senders;
    seen->snr_db = xy_to_db(fmax(
        total / (double)(burst->listeners * burst->senders) - xy_sounding_error(layout), 1e-3));
    seen->clock_ppm = 1e6 * listener->arrival.tuning.cfo * link->rate / link->frequency;
}

/* A weak chain looks just like a large condition number. Returns whether there is one. */
static bool find_dead(xy_watch *watch, xy_station *station, bool own)
{
    const xy_survey *seen = &station->status.survey;
    const size_t count = own ? seen->listeners : seen->senders;
    double power[XY_MAX_ANTENNAS] = {0}, strongest = 0;
    for (size_t chain = 0; chain < count; chain++) {
        for (size_t other = 0; other < (own ? seen->senders : seen->listeners); other++)
            power[chain] +=
                xy_from_db(own ? seen->path_snr_db[chain][other] : seen->path_snr_db[other][chain]);
        strongest = fmax(strongest, power[chain]);
    }
    /* At a low SNR, a dead chain reads as the sounding's own noise and no lower. */
    const double silence = 2 * xy_sounding_error(&station->terms->layout) *
                           (double)(own ? seen->senders : seen->listeners);
    const xy_end end = own ? station->end : xy_peer_of(station->end);
    bool any = false;
    for (size_t chain = 0; chain < count; chain++) {
        const double below_db = xy_to_db(strongest / power[chain]);
        /* One that has been named stays dead through the noise in its own reading. */
        const double slack_db = watch->named_dead[end] >> chain & 1 ? HYSTERESIS_DB : 0;
        if (below_db + slack_db < DEAD_BELOW_DB && (power[chain] > silence * xy_from_db(slack_db) ||
                                                    below_db + slack_db < SILENT_BELOW_DB))
            continue;
        any = true;
        if (watch->dead_streak >= DEAD_STREAK && first_time(&watch->named_dead[end], chain))
            xy_station_notice(station, XY_WARNING, "dead_chain",
                              "%s radio, %s chain %zu: %.0f dB under the strongest, which looks "
                              "like a large condition number. "
                              "Check its antenna and cable, the port in %s.antenna, and its gain.",
                              xy_end_title(end), own ? "receive" : "transmit", chain, below_db,
                              xy_end_name(end));
    }
    return any;
}

static void check_floor(xy_watch *watch, xy_station *station, size_t chain)
{
    const char *name = xy_end_name(station->end), *title = xy_end_title(station->end);
    const char *format = station->terms->config->ends[station->end].wire_format.at[0];
    const xy_chain_record *record = &watch->chains[chain];
    if (record->dc > LARGE_DC && first_time(&watch->named_dc, chain))
        xy_station_notice(station, XY_WARNING, "dc",
                          "%s radio, receive chain %zu: DC is %.2f of full scale, and takes that "
                          "much of the converter's range. "
                          "Set %s.lo_offset to move it out of band, or lower %s.rx_gain.",
                          title, chain, record->dc, name, name);
    /* Noise under one step rounds to nothing, so the guards no longer show what a burst suffers. */
    const double step_dbfs = -6.02 * (strtod(format + strlen("sc"), NULL) - 1);
    if (record->noise_dbfs < step_dbfs - 3 && first_time(&watch->named_coarse, chain))
        xy_station_notice(station, XY_WARNING, "coarse",
                          "%s radio, receive chain %zu: the noise is under one step of %s, so the "
                          "SNR and the condition number read wrong. "
                          "Raise %s.rx_gain, or give %s.wire_format more bits.",
                          title, chain, format, name, name);
}

static void check_echoes(xy_watch *watch, xy_station *station)
{
    const xy_listener *listener = &station->listener;
    if (listener->sounding.disturbed)
        return;
    const double against = fmax(listener->floor.mean, 1e-4 * listener->sounding.power);
    watch->echoes += (listener->sounding.echoes / against - watch->echoes) /
                     (double)xy_min(++watch->soundings, ECHO_MEMORY);
    if (station->end == XY_RX && watch->soundings >= ECHO_MEMORY && watch->echoes > LOUD_ECHOES &&
        first_time(&watch->named_echoes, 0))
        xy_station_notice(station, XY_WARNING, "echoes",
                          "The delay spread is too long: echoes at %.0f dB against the channel lie "
                          "outside the sounding's %.0f ns, which adds "
                          "loss and falsifies the singular values. Lower link.rate.",
                          xy_to_db(watch->echoes * against / listener->sounding.power),
                          12e9 / station->terms->config->link.rate);
}

unsigned xy_watch_sounding(xy_watch *watch, xy_station *station)
{
    survey(watch, station);
    check_echoes(watch, station);
    for (size_t chain = 0; chain < station->history.chains; chain++)
        if (station->listener.floor.readings >= SETTLED_READINGS)
            check_floor(watch, station, chain);
    const bool own_dead = find_dead(watch, station, true),
               peer_dead = find_dead(watch, station, false);
    watch->dead_streak = own_dead || peer_dead ? watch->dead_streak + 1 : 0;
    return (unsigned)(own_dead || peer_dead) << XY_FLAG_DEAD_CHAIN |
           (unsigned)station->listener.sounding.disturbed << XY_FLAG_INTERFERENCE;
}

bool xy_watch_chain_just_died(const xy_watch *watch)
{
    return watch->dead_streak && watch->dead_streak <= DEAD_STREAK && !watch->named_dead[XY_TX] &&
           !watch->named_dead[XY_RX];
}

unsigned xy_watch_clipping(xy_watch *watch, xy_station *station, size_t count)
{
    unsigned flags = 0;
    for (size_t chain = 0; chain < station->history.chains; chain++) {
        xy_chain_record *record = &watch->chains[chain];
        const xy_cf *samples =
            xy_view_at(&station->history.view, chain, station->listener.arrival.start);
        record->clipped_samples = (uint32_t)xy_count_beyond(samples, count, CLIP_LEVEL);
        const double share = (double)record->clipped_samples / (double)count;
        if (share <= CLIP_SHARE)
            continue;
        flags = 1U << XY_FLAG_RX_CLIPPED;
        /* The payload is beamformed, so it can be louder than the sounding. */
        double power = 0;
        for (size_t i = 0; !(watch->named_clipping >> chain & 1) && i < count; i++)
            power += xy_power(samples[i]) / (double)count;
        if (first_time(&watch->named_clipping, chain))
            xy_station_notice(station, XY_WARNING, "rx_clipped",
                              "%s radio, receive chain %zu: %.2g%% of a burst's samples clip, at "
                              "%.1f dBFS. Lower %s.rx_gain by %.0f dB.",
                              xy_end_title(station->end), chain, 100 * share, xy_to_db(power),
                              xy_end_name(station->end),
                              fmax(3, ceil(xy_to_db(power) - GOOD_LEVEL_DBFS)));
    }
    return flags;
}
