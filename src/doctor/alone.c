#include <stdlib.h>

#include "base/clock.h"
#include "doctor/visit.h"
#include "engine/history.h"
#include "phy/floor.h"

enum { WINDOW = 2000, MOST_WINDOWS = 1 << 16, PROBE_SAMPLES = 256 };
#define LISTEN_S 2.5
#define LONGEST_SILENCE_S 3.0

typedef struct bench {
    xy_visit *visit;
    const xy_port *port;
    double rate;
    xy_arena arena;
    xy_history history;
    float *powers[XY_MAX_ANTENNAS];
    size_t windows;
    xy_cd dc[XY_MAX_ANTENNAS];
} bench;

static bool advance(bench *at, int64_t time, xy_error *error)
{
    double moved_s = xy_wall_s();
    while (at->history.now < time) {
        const int64_t before = at->history.now;
        if (!xy_history_read(&at->history, at->port, xy_min((size_t)(time - before), WINDOW),
                             error))
            return false;
        if (at->history.now != before)
            moved_s = xy_wall_s();
        if (at->visit->stop_asked())
            return xy_fail(error, "the check was stopped.");
        if (xy_wall_s() - moved_s > LONGEST_SILENCE_S)
            return xy_fail(error, "no samples have come for %.0f s. %s", LONGEST_SILENCE_S,
                           at->port->emulated
                               ? "In simulated time, start the other end first."
                               : "Check the cable, and a firewall for an Ethernet radio.");
    }
    return true;
}

static bool listen(bench *at, xy_error *error)
{
    const int64_t end = at->history.now + (int64_t)(LISTEN_S * at->rate);
    while (at->history.now < end) {
        if (!advance(at, at->history.now + WINDOW, error))
            return false;
        const int64_t first = at->history.now - WINDOW;
        if (first < at->history.view.origin || at->windows == MOST_WINDOWS)
            continue;
        for (size_t chain = 0; chain < at->history.chains; chain++) {
            const xy_cf *samples = xy_view_at(&at->history.view, chain, first),
                        dc = xy_mean_of(samples, WINDOW);
            float power = 1e-12F;
            for (size_t i = 0; i < WINDOW; i++)
                power += xy_power(samples[i] - dc);
            at->powers[chain][at->windows] = power / WINDOW;
            at->dc[chain] += dc;
        }
        at->windows++;
    }
    return true;
}

static int by_size(const void *a, const void *b)
{
    return (*(const float *)a > *(const float *)b) - (*(const float *)a < *(const float *)b);
}

static void tell_chain(bench *at, size_t chain)
{
    xy_visit *visit = at->visit;
    float *powers = at->powers[chain];
    qsort(powers, at->windows, sizeof *powers, by_size);
    /* A low quantile, which the peer's bursts and foreign ones leave alone. */
    const float noise = powers[at->windows / 5];
    size_t loud = 0;
    while (loud < at->windows && powers[at->windows - 1 - loud] > 2 * noise)
        loud++;
    visit->loud_share = fmax(visit->loud_share, (double)loud / (double)at->windows);
    const double noise_dbfs = xy_to_db(noise), dc = cabs(at->dc[chain]) / (double)at->windows;
    if (noise_dbfs > -25 || noise_dbfs < -90)
        xy_tell(visit, XY_DOUBTFUL, "noise",
                "chain %zu: %.1f dBFS, which leaves %s. %s %s.rx_gain.", chain, noise_dbfs,
                noise_dbfs > -25 ? "little room for a signal" : "the converter's own noise on top",
                noise_dbfs > -25 ? "Lower" : "Raise", visit->name);
    else
        xy_tell(visit, XY_FINE, "noise", "chain %zu: %.1f dBFS", chain, noise_dbfs);
    if (dc > 0.1)
        xy_tell(visit, XY_DOUBTFUL, "dc",
                "chain %zu: %.2f of full scale. Set %s.lo_offset, or lower %s.rx_gain.", chain, dc,
                visit->name, visit->name);
    else
        xy_tell(visit, XY_FINE, "dc", "chain %zu: %.3f of full scale", chain, dc);
}

static void tell_streaming(bench *at)
{
    const double heard =
        (double)at->windows * WINDOW / fmin(LISTEN_S * at->rate, (double)MOST_WINDOWS * WINDOW);
    if (!at->history.overflows)
        xy_tell(at->visit, XY_FINE, "streaming", "%g s on %zu chains with no overflow", LISTEN_S,
                at->history.chains);
    else
        xy_tell(
            at->visit, heard < 0.8 ? XY_FATAL : XY_DOUBTFUL, "streaming",
            "overflows in %g s: %u. Lower link.rate, raise %s.receive_frames, or tune the host.",
            LISTEN_S, at->history.overflows, at->visit->name);
}

/* Send bursts of silence this far ahead of the latest sample, as a daemon would. */
static bool lead_is_safe(bench *at, double lead_ms, bool *safe, xy_error *error)
{
    xy_cf silence[PROBE_SAMPLES] = {0}, *chains[XY_MAX_ANTENNAS];
    for (size_t chain = 0; chain < XY_MAX_ANTENNAS; chain++)
        chains[chain] = silence;
    *safe = true;
    for (size_t trial = 0; *safe && trial < (size_t)xy_clamp(200 / lead_ms, 3, 40); trial++) {
        const int64_t start = at->history.now + (int64_t)ceil(lead_ms * 1e-3 * at->rate);
        size_t taken;
        if (!at->port->send(at->port->radio, &(xy_port_write){chains, PROBE_SAMPLES, start, true},
                            0.1, &taken, error) ||
            !advance(at, start + PROBE_SAMPLES + (int64_t)(5e-3 * at->rate), error))
            return false;
        for (xy_port_event event; at->port->next_event(at->port->radio, &event);)
            *safe = false;
    }
    return true;
}

static bool tell_lead(bench *at, xy_error *error)
{
    static const double ladder_ms[] = {0.25, 0.5, 1,  1.5, 2,   3,   5,   8,  12,
                                       20,   35,  60, 100, 150, 250, 400, 700};
    const double set_ms = at->visit->config->link.lead_ms;
    bool safe = false;
    double shortest_ms = 0;
    for (size_t i = 0; !safe && i < XY_COUNT(ladder_ms); i++) {
        const bool try_own = shortest_ms < set_ms && set_ms < ladder_ms[i];
        shortest_ms = try_own ? set_ms : ladder_ms[i];
        i -= try_own;
        if (!lead_is_safe(at, shortest_ms, &safe, error))
            return false;
    }
    if (!safe)
        xy_tell(at->visit, XY_FATAL, "lead time",
                "bursts are late even with %g ms. Check the host's load and its link to the radio.",
                shortest_ms);
    else if (shortest_ms > set_ms)
        xy_tell(at->visit, XY_FATAL, "lead time",
                "bursts are late with %g ms; the shortest safe lead is %g ms. Set link.lead_ms = "
                "%g at both ends.",
                set_ms, shortest_ms, shortest_ms + 1);
    else
        xy_tell(at->visit, XY_FINE, "lead time",
                "the shortest safe lead is %g ms, and link.lead_ms is %g", shortest_ms, set_ms);
    return true;
}

static bool examine(bench *at, xy_error *error)
{
    xy_port_health health;
    if (!xy_arena_check(&at->arena, error) || !at->port->check(at->port->radio, &health, error))
        return false;
    at->history.view.origin = at->history.now = health.time + (int64_t)(0.05 * at->rate);
    if (!at->port->start(at->port->radio, at->history.now, error) || !listen(at, error))
        return false;
    tell_streaming(at);
    if (!tell_lead(at, error))
        return false;
    for (size_t chain = 0; at->windows && chain < at->history.chains; chain++)
        tell_chain(at, chain);
    return true;
}

bool xy_check_alone(xy_visit *visit, const xy_port *port, xy_error *error)
{
    bench at = {.visit = visit, .port = port, .rate = visit->config->link.rate};
    xy_history_make(&at.history, &at.arena, xy_chains_at(visit->config, visit->end),
                    4 * (size_t)WINDOW);
    for (size_t chain = 0; chain < at.history.chains; chain++)
        at.powers[chain] = xy_arena_take(&at.arena, MOST_WINDOWS, sizeof(float));
    const bool ok = examine(&at, error);
    xy_arena_free(&at.arena);
    return ok;
}
