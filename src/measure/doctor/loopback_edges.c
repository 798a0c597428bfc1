/* How a burst begins and ends. The probe is a tone with no zeros after it, whose sign flips
 * halfway. The flip gives the loop's delay, and both edges are measured from there. */
#include "measure/doctor/loopback.h"
#include "modem/phy/head/head_tx.h"
#include "modem/phy/noise/noise_floor.h"

enum {
    PERIOD = 8,   /* of the tone. A mean over one period holds no DC and no IQ image */
    RINGING = 64, /* filters ring for so long around the flip */
    BURSTS = 128,
    MOST_FAILURES = 32,
};
#define SETTLED_WITHIN 0.03
#define LEAST_SNR_DB 10
#define CLIP_LEVEL 0.95F

/* One chain's gain, sample by sample from the burst's start, summed over the bursts. */
typedef struct trace {
    xy_cf *gain;
    size_t clipped;
} trace;

/* Each half outlasts the longest lead-in that a config can have. */
size_t xy_edge_probe_samples(double rate)
{
    return 2 * xy_round_up(xy_max((size_t)(2e-3 * rate), XY_PROBE_MARGIN), PERIOD);
}

static size_t half_of(const xy_probe *probe)
{
    return xy_edge_probe_samples(probe->rate) / 2;
}

static size_t trace_samples(const xy_probe *probe)
{
    return 2 * half_of(probe) + XY_MOST_LOOP_SAMPLES + RINGING;
}

/* The last quarter before the flip is taken as settled. */
static xy_cf settled_gain(const xy_probe *probe, const xy_cf *gain)
{
    const size_t half = half_of(probe), count = half / 4 / PERIOD * PERIOD;
    return xy_mean_of(gain + half - RINGING - count, count);
}

static void make_tone(xy_cf *tone)
{
    for (size_t i = 0; i < PERIOD; i++)
        tone[i] = xy_phasor((double)i / PERIOD);
}

void xy_write_edge_probe(const xy_probe *probe, const xy_view *burst)
{
    const float amplitude =
        probe->checks->params->layout.air.amplitude / sqrtf((float)probe->chains);
    xy_cf tone[PERIOD];
    make_tone(tone);
    for (size_t chain = 0; chain < probe->chains; chain++)
        for (size_t i = 0, half = half_of(probe); i < 2 * half; i++)
            burst->chains[chain][i] = (i < half ? amplitude : -amplitude) * tone[i % PERIOD];
}

/* Each burst has a phase of its own, which is taken out first. */
static void add_burst(const xy_probe *probe, xy_cf *heard, trace *sum)
{
    const size_t count = trace_samples(probe);
    xy_cf tone[PERIOD];
    make_tone(tone);
    sum->clipped += xy_count_beyond(heard, count, CLIP_LEVEL);
    for (size_t i = 0; i < count; i++)
        heard[i] = xy_mul_conj(heard[i], tone[i % PERIOD]);
    const xy_cf back = xy_phasor(-xy_cycles_of(settled_gain(probe, heard)));
    for (size_t i = 0; i < count; i++)
        sum->gain[i] += xy_mul(heard[i], back);
}

/* Smooth it, and scale it to a settled gain of 1. Returns the noise that is left on it. */
static double finish_trace(const xy_probe *probe, xy_cf *gain)
{
    const size_t half = half_of(probe), first = half - half / 4;
    const xy_cf scale = 1 / (settled_gain(probe, gain) + 1e-20F);
    for (size_t i = 0; i + PERIOD < trace_samples(probe); i++)
        gain[i] =
            xy_mul(xy_mean_of(gain + i, PERIOD) + xy_mean_of(gain + i + 1, PERIOD), scale / 2);
    double noise = 0;
    for (size_t i = first; i < half - RINGING; i++)
        noise += xy_power(gain[i] - 1) / (double)(half - RINGING - first);
    return noise;
}

/* Smoothing moves an edge's middle this much earlier. */
static size_t unsmoothed(size_t index)
{
    return index + PERIOD / 2;
}

static void tell_settling(const xy_probe *probe, size_t chain, const xy_cf *gain, double noise,
                          size_t delay)
{
    size_t end = half_of(probe) - RINGING;
    while (end > delay && cabsf(gain[end - 1] - 1) < SETTLED_WITHIN + 4 * sqrt(noise))
        end--;
    const double settling_us = 1e6 * (double)(end - delay) / probe->rate,
                 lead_in_us = probe->checks->config->link.lead_in_us;
    if (settling_us <= lead_in_us)
        xy_tell(probe->checks, XY_FINE, "settling",
                "chain %zu settles in %.1f us, and link.lead_in_us is %g", chain, settling_us,
                lead_in_us);
    else
        xy_tell(probe->checks, XY_DOUBTFUL, "settling",
                "chain %zu settles in %.1f us, after its lead-in. Set link.lead_in_us = %.0f at "
                "both ends.",
                chain, settling_us, fmin(ceil(1.2 * settling_us), 1000));
}

static void tell_tail(const xy_probe *probe, size_t chain, const xy_cf *gain, size_t delay)
{
    const size_t due = 2 * half_of(probe) + delay;
    size_t end = due;
    while (end > half_of(probe) && crealf(gain[end - 1]) > -0.5F)
        end--;
    const size_t lost = due - xy_min(due, unsmoothed(end));
    const char *name = probe->checks->name;
    if (lost <= probe->tail_samples)
        xy_tell(probe->checks, XY_FINE, "tail",
                "chain %zu loses the last %zu samples of a burst, and %s.tail_samples is %zu",
                chain, lost, name, probe->tail_samples);
    else
        xy_tell(
            probe->checks, XY_FATAL, "tail",
            "chain %zu loses the last %zu samples of a burst, which puts a floor under the BER. "
            "Set %s.tail_samples = %zu.",
            chain, lost, name, lost + RINGING / 2);
}

/* Returns the loop's delay, or -1 after telling why there is none. */
static int64_t tell_chain(const xy_probe *probe, size_t chain, const trace *sum)
{
    xy_checks *checks = probe->checks;
    const double noise = finish_trace(probe, sum->gain),
                 snr_db = -xy_to_db(noise * PERIOD * BURSTS);
    const size_t half = half_of(probe);
    size_t flip = half - RINGING;
    while (flip < half + XY_MOST_LOOP_SAMPLES && crealf(sum->gain[flip]) > 0)
        flip++;
    if (sum->clipped) {
        xy_tell(checks, XY_FATAL, "loopback", "chain %zu clips. Lower %s.rx_gain.", chain,
                checks->name);
    } else if (!(snr_db >= LEAST_SNR_DB)) {
        xy_tell(checks, XY_FATAL, "loopback",
                "chain %zu hears its burst at under %d dB of SNR. Raise %s.tx_gain and %s.rx_gain "
                "by 20 dB "
                "between them, or check its cable from TX/RX to RX2.",
                chain, LEAST_SNR_DB, checks->name, checks->name);
    } else if (flip == half + XY_MOST_LOOP_SAMPLES || unsmoothed(flip) < half) {
        xy_tell(checks, XY_FATAL, "loopback",
                "chain %zu does not hear its burst within %d samples of its time. Check that the "
                "driver sends at the time that it is given.",
                chain, XY_MOST_LOOP_SAMPLES);
    } else {
        const size_t delay = unsmoothed(flip) - half;
        xy_tell(checks, XY_FINE, "loopback",
                "chain %zu hears itself %zu samples later, at %.0f dB of SNR", chain, delay,
                snr_db);
        tell_settling(probe, chain, sum->gain, noise, delay);
        tell_tail(probe, chain, sum->gain, delay);
        return (int64_t)delay;
    }
    return -1;
}

static bool gather(xy_probe *probe, trace *sums, size_t *count, xy_error *error)
{
    for (size_t failures = 0; *count < BURSTS && failures < MOST_FAILURES;) {
        const xy_view *burst = xy_loopback_claim(probe, error);
        if (!burst)
            return false;
        const int64_t start = burst->origin;
        bool heard;
        xy_write_edge_probe(probe, burst);
        if (!xy_loopback_send(probe, burst, 2 * half_of(probe), 0, &heard, error))
            return false;
        for (size_t chain = 0; heard && chain < probe->chains; chain++)
            add_burst(probe, xy_view_at(&probe->stream.buffer.view, chain, start), &sums[chain]);
        *count += heard;
        failures = heard ? 0 : failures + 1;
    }
    return true;
}

bool xy_check_edges(xy_probe *probe, int64_t *delay_samples, xy_error *error)
{
    trace sums[XY_MAX_ANTENNAS] = {0};
    size_t count = 0;
    for (size_t chain = 0; chain < XY_MAX_ANTENNAS; chain++)
        sums[chain].gain = xy_arena_take(&probe->stream.arena, trace_samples(probe), sizeof(xy_cf));
    if (!xy_arena_check(&probe->stream.arena, error) || !gather(probe, sums, &count, error))
        return false;
    *delay_samples = -1;
    if (count < BURSTS)
        return xy_probe_tell_silence(probe) ||
               xy_fail(error, "bursts are late, or samples are lost. Run the doctor without "
                              "--loopback first.");
    bool all = true;
    for (size_t chain = 0; chain < probe->chains; chain++) {
        const int64_t delay = tell_chain(probe, chain, &sums[chain]);
        all = all && delay >= 0;
        *delay_samples = all ? xy_later(*delay_samples, delay) : -1;
    }
    return true;
}
