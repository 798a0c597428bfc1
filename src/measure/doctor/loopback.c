#include "measure/doctor/loopback.h"
#include "modem/link/gains/aim.h"
#include "modem/phy/noise/noise_floor.h"

#define LEAST_LEAD_MS 10
/* At that SNR a distortion shows well. */
enum { AIMED_SNR_DB = 35, RANGING_BURSTS = 12 };

const xy_view *xy_loopback_claim(xy_probe *probe, xy_error *error)
{
    /* The margin before it must hold nothing of the last burst. */
    const double quiet_ms = 1e3 * XY_PROBE_MARGIN / probe->rate;
    return xy_probe_claim(
        probe, fmax(fmax(probe->checks->config->link.lead_ms, LEAST_LEAD_MS), quiet_ms), error);
}

bool xy_loopback_send(xy_probe *probe, const xy_view *burst, size_t count, size_t tail, bool *heard,
                      xy_error *error)
{
    const int64_t first = burst->origin - XY_PROBE_MARGIN;
    if (!xy_probe_send(probe, burst, count, tail, heard, error))
        return false;
    *heard = *heard && probe->stream.buffer.view.origin <= first;
    return true;
}

/* TX seeks a reply within a third of the guard, and the reply has passed two such radios. */
static void check_guard(xy_checks *checks, int64_t delay_samples)
{
    const xy_link_config *link = &checks->config->link;
    const double short_by = 6 * (double)delay_samples - (double)checks->params->layout.guard;
    if (short_by > 0)
        xy_tell(checks, XY_FATAL, "guard",
                "replies would come too late for TX to find them. Set link.guard_us = %.0f at both "
                "ends.",
                ceil(link->guard_us + 1.2e6 * short_by / link->rate));
}

static double power_beside_dc(const xy_cf *samples, size_t count)
{
    const xy_cf dc = xy_mean_of(samples, count);
    double power = 1e-12;
    for (size_t i = 0; i < count; i++)
        power += xy_power(samples[i] - dc) / (double)count;
    return power;
}

/* Of the middle of a burst, and of the margin before it. */
static xy_gain_reading read_loop(const xy_probe *probe, int64_t start, size_t count)
{
    const xy_view *view = &probe->stream.buffer.view;
    double level = 0, noise = 0;
    for (size_t chain = 0; chain < probe->chains; chain++) {
        level = fmax(level, power_beside_dc(xy_view_at(view, chain, start) + count / 2, count / 4));
        noise = fmax(noise, power_beside_dc(xy_view_at(view, chain, start - XY_PROBE_MARGIN / 2),
                                            XY_PROBE_MARGIN / 2));
    }
    return (xy_gain_reading){xy_to_db(level / noise), xy_to_db(level), xy_to_db(noise)};
}

/* The radio is its own peer here, so it ranges both of a direction's gains. */
static bool range_gains(xy_probe *probe, xy_error *error)
{
    const xy_port *port = probe->stream.port;
    const xy_gain_ranges *ranges = &port->gain_ranges;
    const size_t count = xy_edge_probe_samples(probe->rate);
    xy_gains gains = xy_first_gains(ranges);
    if (!ranges->tx.is_auto && !ranges->rx.is_auto)
        return true;
    for (size_t i = 0; i < RANGING_BURSTS; i++) {
        const xy_view *burst = xy_loopback_claim(probe, error);
        if (!burst)
            return false;
        const int64_t start = burst->origin;
        bool heard;
        xy_write_edge_probe(probe, burst);
        if (!xy_loopback_send(probe, burst, count, 0, &heard, error))
            return false;
        if (!heard)
            continue;
        const xy_gain_reading reading = read_loop(probe, start, count);
        gains = xy_aim_gains(&reading, ranges, gains, AIMED_SNR_DB - reading.snr_db);
        if (!port->set_gains(port->radio, gains, error))
            return false;
    }
    return true;
}

bool xy_check_loopback(xy_checks *checks, const xy_port *port, xy_error *error)
{
    const size_t longest = xy_max(checks->params->layout.bursts[XY_FORWARD].end,
                                  xy_edge_probe_samples(checks->config->link.rate));
    xy_probe probe;
    int64_t delay_samples;
    bool ok = xy_probe_start(&probe, checks, port, longest, error) && range_gains(&probe, error) &&
              xy_check_edges(&probe, &delay_samples, error);
    if (ok && delay_samples >= 0) {
        check_guard(checks, delay_samples);
        ok = xy_check_own_link(&probe, delay_samples, error);
    }
    xy_stream_free(&probe.stream);
    return ok;
}
