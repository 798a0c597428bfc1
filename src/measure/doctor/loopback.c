#include "measure/doctor/loopback.h"

#define LEAST_LEAD_MS 10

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
    *heard = *heard && probe->buffer.view.origin <= first;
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

bool xy_check_loopback(xy_checks *checks, const xy_port *port, xy_error *error)
{
    const size_t longest = xy_max(checks->params->layout.bursts[XY_FORWARD].end,
                                  xy_edge_probe_samples(checks->config->link.rate));
    xy_probe probe;
    int64_t delay_samples;
    bool ok = xy_probe_start(&probe, checks, port, longest, error) &&
              xy_check_edges(&probe, &delay_samples, error);
    if (ok && delay_samples >= 0) {
        check_guard(checks, delay_samples);
        ok = xy_check_own_link(&probe, delay_samples, error);
    }
    xy_probe_free(&probe);
    return ok;
}
