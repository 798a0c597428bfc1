#include <stdlib.h>

#include "diagnosis/faults/advice.h"
#include "engine/health/noise_notices.h"
#include "measure/doctor/probe.h"

enum { WINDOW = 2000, FLOOR_SAMPLES = 600, MOST_WINDOWS = 1 << 16 };
#define LISTEN_S 2.5

typedef struct listening {
    float *powers[XY_MAX_ANTENNAS];
    size_t windows;
    xy_cd dc[XY_MAX_ANTENNAS];
    xy_ofdm *ofdm;
    xy_noise_floor floor;
} listening;

static bool listen(xy_probe *probe, listening *heard, xy_error *error)
{
    const xy_sample_buffer *buffer = &probe->stream.buffer;
    for (size_t chain = 0; chain < probe->chains; chain++)
        heard->powers[chain] = xy_arena_take(&probe->stream.arena, MOST_WINDOWS, sizeof(float));
    const xy_grid *grid = &probe->checks->params->layout.grid;
    heard->floor.chains = probe->chains;
    heard->ofdm = xy_ofdm_create(grid, probe->chains, error);
    if (!heard->ofdm || !xy_arena_check(&probe->stream.arena, error))
        return false;
    for (const int64_t end = buffer->now + (int64_t)(LISTEN_S * probe->rate); buffer->now < end;) {
        if (!xy_probe_advance(probe, buffer->now + WINDOW, error))
            return false;
        const int64_t first = buffer->now - WINDOW;
        if (first < buffer->view.origin || heard->windows == MOST_WINDOWS)
            continue;
        for (size_t chain = 0; chain < probe->chains; chain++) {
            const xy_cf *samples = xy_view_at(&buffer->view, chain, first),
                        dc = xy_mean_of(samples, WINDOW);
            float power = 1e-12F;
            for (size_t i = 0; i < WINDOW; i++)
                power += xy_power(samples[i] - dc);
            heard->powers[chain][heard->windows] = power / WINDOW;
            heard->dc[chain] += dc;
        }
        heard->windows++;
        /* The peer may be sending, so only the quietest stretches count, however rare they are. */
        heard->floor.outliers = 0;
        if (heard->windows % 4 == 0)
            xy_noise_floor_update(&heard->floor, grid, heard->ofdm, &buffer->view, first,
                                  FLOOR_SAMPLES, 0);
    }
    return true;
}

static int by_size(const void *a, const void *b)
{
    return (*(const float *)a > *(const float *)b) - (*(const float *)a < *(const float *)b);
}

static void tell_chain(xy_checks *checks, const xy_port *port, const listening *heard, size_t chain)
{
    float *powers = heard->powers[chain];
    qsort(powers, heard->windows, sizeof *powers, by_size);
    /* A low quantile, which the peer's bursts and foreign ones leave alone. */
    const float noise = powers[heard->windows / 5];
    size_t loud = 0;
    while (loud < heard->windows && powers[heard->windows - 1 - loud] > 2 * noise)
        loud++;
    checks->loud_share = fmax(checks->loud_share, (double)loud / (double)heard->windows);
    const double noise_dbfs = xy_to_db(noise), dc = cabs(heard->dc[chain]) / (double)heard->windows;
    if (!port->gain_ranges.rx.is_auto && (noise_dbfs > -25 || noise_dbfs < -90))
        xy_tell(checks, XY_DOUBTFUL, "noise",
                "chain %zu: %.1f dBFS, which leaves %s. %s %s.rx_gain.", chain, noise_dbfs,
                noise_dbfs > -25 ? "little room for a signal" : "the converter's own noise on top",
                noise_dbfs > -25 ? "Lower" : "Raise", checks->name);
    else
        xy_tell(checks, XY_FINE, "noise", "chain %zu: %.1f dBFS", chain, noise_dbfs);
    if (dc > 0.1)
        xy_tell(checks, XY_DOUBTFUL, "dc", "chain %zu: %.2f of full scale. %s", chain, dc,
                xy_advice_for_dc(&(xy_advised_end){checks->config, checks->end,
                                                   xy_radio_identity_of(port->radio_info)})
                    .text);
    else
        xy_tell(checks, XY_FINE, "dc", "chain %zu: %.3f of full scale", chain, dc);
}

static void tell_spectrum(xy_checks *checks, const xy_noise_floor *floor)
{
    xy_noise_notices named = {0};
    char text[512];
    for (xy_fault fault; (fault = xy_next_noise_notice(&named, checks->params, checks->end, floor,
                                                       text, sizeof text));)
        xy_tell(checks, XY_DOUBTFUL, xy_row_of(fault)->name, "%s", text);
}

static void tell_streaming(const xy_probe *probe, const listening *heard)
{
    const double share = (double)heard->windows * WINDOW /
                         fmin(LISTEN_S * probe->rate, (double)MOST_WINDOWS * WINDOW);
    if (!probe->stream.buffer.overflows)
        xy_tell(probe->checks, XY_FINE, "streaming", "%g s on %zu chains with no overflow",
                LISTEN_S, probe->chains);
    else
        xy_tell(probe->checks, share < 0.8 ? XY_FATAL : XY_DOUBTFUL, "streaming",
                "overflows in %g s: %u. Lower link.rate, raise %s.receive_frames (on USB to at "
                "most 1000), or tune the host.",
                LISTEN_S, probe->stream.buffer.overflows, probe->checks->name);
}

static size_t burst_samples(const xy_checks *checks)
{
    return checks->params->layout.bursts[checks->end == XY_TX ? XY_FORWARD : XY_REVERSE].end;
}

/* Send silent bursts, as long as a daemon's, this far ahead of the latest sample. */
static bool lead_is_safe(xy_probe *probe, double lead_ms, bool *safe, xy_error *error)
{
    *safe = true;
    for (size_t trial = 0; *safe && trial < (size_t)xy_clamp(200 / lead_ms, 3, 40); trial++) {
        const xy_view *burst = xy_probe_claim(probe, lead_ms, error);
        if (!burst || !xy_probe_send(probe, burst, burst_samples(probe->checks),
                                     probe->tail_samples, safe, error))
            return false;
    }
    return true;
}

static bool tell_lead(xy_probe *probe, xy_error *error)
{
    static const double ladder_ms[] = {0.25, 0.5, 1,  1.5, 2,   3,   5,   8,  12,
                                       20,   35,  60, 100, 150, 250, 400, 700};
    const double set_ms = probe->checks->config->link.lead_ms;
    bool safe = false;
    double shortest_ms = 0;
    for (size_t i = 0; !safe && i < XY_COUNT(ladder_ms); i++) {
        const bool try_own = shortest_ms < set_ms && set_ms < ladder_ms[i];
        shortest_ms = try_own ? set_ms : ladder_ms[i];
        i -= try_own;
        if (!lead_is_safe(probe, shortest_ms, &safe, error))
            return false;
    }
    if (xy_probe_tell_silence(probe))
        return true;
    if (safe && !xy_sender_counts_of(probe->stream.sender).acknowledgements)
        xy_tell(probe->checks, XY_DOUBTFUL, "lead time",
                "this driver does not report on bursts, so the lead is unchecked, and a late burst "
                "will count as unheard.");
    else if (!safe)
        xy_tell(probe->checks, XY_FATAL, "lead time",
                "bursts are late even with %g ms. Check the host's load and its link to the radio.",
                shortest_ms);
    else if (shortest_ms > set_ms)
        xy_tell(probe->checks, XY_FATAL, "lead time",
                "bursts are late with %g ms; the shortest safe lead is %g ms. Set link.lead_ms = "
                "%g at both ends.",
                set_ms, shortest_ms, shortest_ms + 1);
    else
        xy_tell(probe->checks, XY_FINE, "lead time",
                "the shortest safe lead is %g ms, and link.lead_ms is %g", shortest_ms, set_ms);
    return true;
}

bool xy_check_alone(xy_checks *checks, const xy_port *port, xy_error *error)
{
    xy_probe probe;
    listening heard = {0};
    bool ok = xy_probe_start(&probe, checks, port, burst_samples(checks), error) &&
              listen(&probe, &heard, error);
    if (ok)
        tell_streaming(&probe, &heard);
    ok = ok && tell_lead(&probe, error);
    for (size_t chain = 0; ok && heard.windows && chain < probe.chains; chain++)
        tell_chain(checks, probe.stream.port, &heard, chain);
    if (ok)
        tell_spectrum(checks, &heard.floor);
    xy_ofdm_destroy(heard.ofdm);
    xy_stream_free(&probe.stream);
    return ok;
}
