#include "emulator/virt/impairments.h"

#include "emulator/virt/medium.h"
#include "lib/base/rng.h"
#include "lib/base/wide.h"

enum { DRAW_PHASE_NOISE, DRAW_SPUR, DRAW_COMMON_NOISE, DRAW_DC_JUMPS, DRAW_IMAGE, DRAW_SKEW };

/* A made-up rule, which keeps a receiver from relying on an image at another gain. */
#define IMAGE_TURN_DB 37

static uint64_t key_for(const xy_chain_samples *part, uint64_t name, uint64_t index)
{
    return xy_seed_for(xy_seed_for(part->seed, name), index);
}

static xy_cf random_phase(uint64_t key)
{
    return xy_phasor(xy_rng_uniform(&(xy_rng){key}));
}

static double own_value(const xy_numbers *list, size_t chain)
{
    return list->count == 1 || chain < list->count ? xy_number_for(list, chain) : 0;
}

void xy_add_white_noise(const xy_kernels *kernels, uint64_t key, int64_t first, float rms,
                        xy_cf *samples, size_t count)
{
    for (size_t done = 0, run; done < count; done += run) {
        const uint64_t index = (uint64_t)first + done;
        run = xy_min(count - done, ((size_t)1 << 32) - (uint32_t)index);
        kernels->add_noise(xy_seed_for(key, index >> 32), (uint32_t)index, rms,
                           (float *)(samples + done), run);
    }
}

static void draw_white(const xy_chain_samples *part, uint64_t key, float rms, xy_cf *out)
{
    memset(out, 0, part->count * sizeof *out);
    xy_add_white_noise(part->kernels, key, part->first, rms, out, part->count);
}

static void draw_drift(const xy_chain_samples *part, xy_drift *drift, uint64_t key,
                       double corner_hz, xy_cf *out)
{
    const double keep = exp(-2 * XY_PI * corner_hz / part->rate);
    xy_cd value = drift->value;
    if (part->first != drift->next) {
        const double kept = drift->next ? pow(keep, fabs((double)(part->first - drift->next))) : 0;
        xy_rng rng = {xy_seed_for(~key, (uint64_t)part->first)};
        value = kept * value + sqrt(1 - kept * kept) * xy_rng_gaussian(&rng);
    }
    draw_white(part, key, (float)sqrt(1 - keep * keep), out);
    for (size_t i = 0; i < part->count; i++)
        out[i] = (xy_cf)(value = keep * value + out[i]);
    *drift = (xy_drift){value, part->first + (int64_t)part->count};
}

void xy_apply_compression(const xy_chain_samples *part, double power, double back_off_db)
{
    /* From there on it is less than a float shows. */
    if (back_off_db > 50)
        return;
    const float scale = (float)(xy_from_db(-back_off_db) / power);
    for (size_t i = 0; i < part->count; i++) {
        const float drive = scale * xy_power(part->samples[i]);
        part->samples[i] *= 1 / sqrtf(sqrtf(1 + drive * drive));
    }
}

/* Times a steady tone. The phase depends only on the sample's number, however a read is cut up. */
static void mix(const xy_chain_samples *part, double hz, xy_cf *samples)
{
    enum { RUN = 32 };
    const double cycles = hz / part->rate;
    xy_cf steps[RUN], start = 0;
    for (size_t i = 0; i < RUN; i++)
        steps[i] = xy_phasor(cycles * (double)i);
    for (size_t i = 0; i < part->count; i++) {
        const uint64_t index = (uint64_t)part->first + i, step = index % RUN;
        start = i && step ? start : xy_phasor(cycles * (double)(index - step));
        samples[i] = xy_mul(samples[i], xy_mul(start, steps[step]));
    }
}

/* Delays the samples, and gives their slopes, by a windowed ideal differentiator. */
XY_WIDE static void differentiate(const xy_chain_samples *part, float *restrict slopes)
{
    enum { REACH = XY_SKEW_REACH };
    xy_cf line[XY_PACKET_SAMPLES + 2 * REACH], *kept = part->state->before_mixer;
    memcpy(line, kept, sizeof part->state->before_mixer);
    memcpy(line + XY_COUNT(part->state->before_mixer), part->samples, part->count * sizeof *line);
    memcpy(kept, line + part->count, sizeof part->state->before_mixer);
    memcpy(part->samples, line + REACH, part->count * sizeof *line);
    for (size_t k = 1; k <= REACH; k++) {
        const double window = cos(XY_PI / 2 * (double)k / (REACH + 1));
        const float tap = (float)((k % 2 ? 1 : -1) * window * window * window / (double)k);
        const float *late = (const float *)(line + REACH + k),
                    *early = (const float *)(line + REACH - k);
        for (size_t i = 0; i < 2 * part->count; i++)
            slopes[i] += tap * (late[i] - early[i]);
    }
}

XY_WIDE void xy_apply_mixer(const xy_chain_samples *part, const xy_mixer *mixer)
{
    const xy_radio_scene *faults = part->faults;
    const double image_dbc = mixer->image_dbc, lo_offset = mixer->lo_offset;
    const xy_cf constant = mixer->constant;
    if (constant == 0 && image_dbc <= -200 && faults->image_skew_ns <= 0)
        return;
    xy_cf images[XY_PACKET_SAMPLES];
    memset(images, 0, part->count * sizeof *images);
    if (faults->image_skew_ns > 0)
        differentiate(part, (float *)images);
    const double time_s = (double)part->first / part->rate;
    const xy_cf flat =
        (float)xy_amplitude_from_db(image_dbc) *
        xy_mul(random_phase(key_for(part, DRAW_IMAGE, part->chain)),
               xy_phasor(mixer->gain_db / IMAGE_TURN_DB +
                         (faults->image_drift_s > 0 ? time_s / faults->image_drift_s : 0)));
    const float skew = (float)(0.5e-9 * faults->image_skew_ns * part->rate) *
                       (key_for(part, DRAW_SKEW, part->chain) % 2 ? 1.0F : -1.0F),
                in_band = fabs(lo_offset) < part->rate / 2 ? 1 : 0;
    for (size_t i = 0; i < part->count; i++)
        xy_sample_set(images, i,
                      xy_mul_conj(flat, xy_sample_get(part->samples, i)) +
                          skew * conjf(xy_sample_get(images, i)));
    /* Short of leaving the band, the image moves but keeps its power, since there is no filter. */
    if (lo_offset != 0)
        mix(part, 2 * lo_offset, images);
    for (size_t i = 0; i < part->count; i++)
        xy_sample_set(part->samples, i,
                      xy_sample_get(part->samples, i) + constant +
                          in_band * xy_sample_get(images, i));
}

void xy_apply_phase_noise(const xy_chain_samples *part)
{
    const xy_radio_scene *faults = part->faults;
    if (faults->phase_noise_deg <= 0)
        return;
    xy_cf drift[XY_PACKET_SAMPLES];
    draw_drift(part, &part->state->phase,
               key_for(part, DRAW_PHASE_NOISE, faults->shared_lo ? 0 : part->chain),
               faults->phase_noise_hz, drift);
    /* This turns by twice the arctangent of `half`, and costs no sine. */
    const float scale = (float)(faults->phase_noise_deg * XY_PI / 180 * sqrt(2) / 2);
    for (size_t i = 0; i < part->count; i++) {
        const float half = scale * crealf(drift[i]), length = 1 + half * half;
        part->samples[i] =
            xy_mul(part->samples[i], xy_complex((2 - length) / length, 2 * half / length));
    }
}

void xy_apply_offset(const xy_chain_samples *part)
{
    const double hz = own_value(&part->faults->rx_offset_hz, part->chain);
    if (hz != 0)
        mix(part, hz, part->samples);
}

static uint64_t samples_in(const xy_chain_samples *part, double ms)
{
    return (uint64_t)llrint(1e-3 * ms * part->rate);
}

static bool is_faulty(const xy_chain_samples *part)
{
    const xy_numbers *chains = &part->faults->faulty_chains;
    return !chains->count || xy_names_chain(chains, part->chain);
}

void xy_apply_steps(const xy_chain_samples *part)
{
    const xy_radio_scene *faults = part->faults;
    const uint64_t period = samples_in(part, faults->step_every_ms);
    const xy_cf step =
        (float)xy_amplitude_from_db(faults->step_db) * xy_phasor(faults->step_deg / 360);
    for (size_t i = 0; period && is_faulty(part) && i < part->count; i++) {
        const uint64_t index = (uint64_t)part->first + i, up = index / period % 2,
                       spent_up = index / period / 2 * period + up * (index % period);
        const xy_cf turned = xy_phasor(faults->step_hz / part->rate * (double)spent_up);
        part->samples[i] = xy_mul(part->samples[i], up ? xy_mul(step, turned) : turned);
    }
}

void xy_apply_slips(const xy_chain_samples *part)
{
    const uint64_t period = samples_in(part, part->faults->slip_every_ms);
    for (size_t i = 0; period && i < part->count; i++) {
        const xy_cf now = part->samples[i];
        if (((uint64_t)part->first + i) / period % 2 == 0)
            part->samples[i] = part->state->last;
        part->state->last = now;
    }
}

void xy_apply_sag(const xy_chain_samples *part, int64_t burst_start)
{
    const double per_sample_db = 1e3 * part->faults->sag_db / part->rate;
    for (size_t i = 0; per_sample_db > 0 && i < part->count; i++)
        part->samples[i] *= (float)xy_amplitude_from_db(
            -per_sample_db * (double)(part->first - burst_start + (int64_t)i));
}

void xy_apply_miswiring(const xy_chain_samples *part, const xy_numbers *lags,
                        const xy_numbers *mirrored)
{
    const uint64_t lag = (uint64_t)own_value(lags, part->chain);
    xy_cf *delayed = part->state->delayed;
    for (size_t i = 0; lag && i < part->count; i++) {
        const uint64_t index = (uint64_t)part->first + i, size = XY_COUNT(part->state->delayed);
        delayed[index % size] = part->samples[i];
        part->samples[i] = delayed[(index - lag) % size];
    }
    if (xy_names_chain(mirrored, part->chain))
        for (size_t i = 0; i < part->count; i++)
            part->samples[i] = conjf(part->samples[i]);
}

void xy_apply_recovery(const xy_chain_samples *part, int64_t sent_until)
{
    const double depth = 1 - xy_amplitude_from_db(-part->faults->recovery_db),
                 per_sample = 1e6 / (part->faults->recovery_us * part->rate);
    for (size_t i = 0; depth > 0 && i < part->count; i++) {
        const double since = (double)(part->first + (int64_t)i - sent_until) * per_sample;
        if (since >= 0 && since < 12)
            part->samples[i] *= 1 - (float)depth * expf((float)-since);
    }
}

static void add_scaled(const xy_chain_samples *part, xy_cf gain, const xy_cf *more)
{
    for (size_t i = 0; i < part->count; i++)
        part->samples[i] += xy_mul(gain, more[i]);
}

void xy_add_noise_and_spur(const xy_chain_samples *part, uint64_t own_key, float rms)
{
    const xy_radio_scene *faults = part->faults;
    xy_cf more[XY_PACKET_SAMPLES];
    xy_add_white_noise(part->kernels, own_key, part->first,
                       rms * (float)sqrt(1 - faults->common_noise_share), part->samples,
                       part->count);
    if (faults->common_noise_share > 0) {
        draw_white(part, key_for(part, DRAW_COMMON_NOISE, 0),
                   rms * (float)sqrt(faults->common_noise_share), more);
        add_scaled(part, random_phase(key_for(part, DRAW_COMMON_NOISE, 1 + part->chain)), more);
    }
    if (faults->spur_dbfs <= -200 || fabs(faults->spur_hz) > part->rate / 2)
        return;
    for (size_t i = 0; i < part->count; i++)
        more[i] = 1;
    if (faults->spur_width_hz > 0)
        draw_drift(part, &part->state->spur, key_for(part, DRAW_SPUR, 0), faults->spur_width_hz / 2,
                   more);
    mix(part, faults->spur_hz, more);
    add_scaled(part,
               (float)xy_amplitude_from_db(faults->spur_dbfs) *
                   random_phase(key_for(part, DRAW_SPUR, 1 + part->chain)),
               more);
}

void xy_add_tx_spur(const xy_chain_samples *part, double power)
{
    if (part->faults->tx_spur_dbc <= -200)
        return;
    xy_cf tone[XY_PACKET_SAMPLES];
    for (size_t i = 0; i < part->count; i++)
        tone[i] = (float)sqrt(power * xy_from_db(part->faults->tx_spur_dbc));
    mix(part, part->faults->spur_hz, tone);
    add_scaled(part, random_phase(key_for(part, DRAW_SPUR, 1 + part->chain)), tone);
}

void xy_add_dc_jumps(const xy_chain_samples *part)
{
    if (part->faults->dc_jump_dbfs <= -200)
        return;
    const uint64_t period = (uint64_t)fmax(1e-3 * part->faults->dc_jump_every_ms * part->rate, 1);
    xy_cf dc = 0;
    for (size_t i = 0; i < part->count; i++) {
        const uint64_t index = (uint64_t)part->first + i;
        if (!i || index % period == 0)
            dc = (float)xy_amplitude_from_db(part->faults->dc_jump_dbfs) *
                 random_phase(
                     xy_seed_for(key_for(part, DRAW_DC_JUMPS, part->chain), index / period));
        part->samples[i] += dc;
    }
}

void xy_apply_glitches(const xy_chain_samples *part)
{
    const xy_radio_scene *faults = part->faults;
    const uint64_t period = samples_in(part, 1e-3 * faults->glitch_every_us);
    if (!period || !is_faulty(part))
        return;
    for (size_t i = 0; i < part->count; i++)
        if (((uint64_t)part->first + i) % period < faults->glitch_samples)
            part->samples[i] = 0;
}
