#include "emulator/channel/filter.h"

#include <fftw3.h>
#include <liquid/liquid.h>
#include <stdlib.h>
#include <string.h>

#include "lib/base/arena.h"
#include "lib/base/rng.h"
#include "lib/base/wide.h"
#include "xylink/precode.h"

enum { SIZE = XY_FILTER_SIZE, TAPS = 32, BLOCKS_PER_KNOT = 16 };
/* A channel longer than XY_CHANNEL_SPAN takes two transforms for each block. */
enum {
    OVERLAP = SIZE - XY_FILTER_HOP,
    HALF_HOP = XY_FILTER_HOP / 2,
    LONG_OVERLAP = SIZE - HALF_HOP
};
/* Delays to a sample. A straight line between two is right to -73 dB at the band's edge. */
enum { STEPS = 64 };
#define STOP_BAND_DB 63

typedef struct spectrum {
    _Alignas(64) xy_cf at[SIZE];
} spectrum;

typedef struct chain_error {
    float gain;
    double delay_samples;
} chain_error;

struct xy_filter {
    xy_arena arena;
    fftwf_plan forward, inverse;
    float sinc[TAPS * STEPS + 2];
    spectrum *samples; /* the inputs, and then the outputs in their place */
    spectrum *spectra, *scratch, *blended;
    spectrum *shifts; /* delays from 0 to 1 sample */

    xy_cf long_inputs[XY_MAX_ANTENNAS][LONG_OVERLAP + XY_FILTER_HOP],
        long_outputs[XY_MAX_ANTENNAS][XY_FILTER_HOP];

    xy_channel *channel;
    bool is_short;
    xy_direction_of_travel direction;
    size_t inputs, outputs;
    double rate;
    chain_error input_errors[XY_MAX_ANTENNAS], output_errors[XY_MAX_ANTENNAS];
    /* The response is computed at knots, and interpolated between them. Even ones go first. */
    spectrum *responses[2];
    int64_t knots[2];
};

/* Add an impulse that is TAPS / 2 + `delay` samples late. */
static void add_impulse(const xy_filter *filter, xy_cf *taps, xy_cf gain, double delay)
{
    const double first = ceil(delay), steps = (first - delay) * STEPS;
    const float *sinc = filter->sinc + (size_t)steps, part = (float)(steps - floor(steps));
    for (size_t i = 0; i < TAPS; i++, sinc += STEPS)
        taps[(size_t)first + i] += gain * (sinc[0] + part * (sinc[1] - sinc[0]));
}

static void compute_shifts(xy_filter *filter)
{
    for (size_t i = 0; i <= STEPS; i++) {
        memset(filter->scratch, 0, sizeof *filter->scratch);
        add_impulse(filter, filter->scratch->at, 1.0F / SIZE, (double)i / STEPS);
        fftwf_execute_dft(filter->forward, filter->scratch->at, filter->shifts[i].at);
    }
}

xy_filter *xy_filter_create(xy_error *error)
{
    xy_filter *filter = xy_new(sizeof *filter, error);
    if (!filter)
        return NULL;
    xy_arena *arena = &filter->arena;
    filter->samples = xy_arena_take(arena, XY_MAX_ANTENNAS, sizeof(spectrum));
    filter->spectra = xy_arena_take(arena, XY_MAX_ANTENNAS, sizeof(spectrum));
    filter->scratch = xy_arena_take(arena, 1, sizeof(spectrum));
    filter->blended = xy_arena_take(arena, 1, sizeof(spectrum));
    filter->shifts = xy_arena_take(arena, STEPS + 1, sizeof(spectrum));
    for (size_t i = 0; i < 2; i++)
        filter->responses[i] =
            xy_arena_take(arena, XY_MAX_ANTENNAS, XY_MAX_ANTENNAS * sizeof(spectrum));
    if (!xy_arena_check(arena, error)) {
        xy_filter_destroy(filter);
        return NULL;
    }
    filter->forward = fftwf_plan_dft_1d(SIZE, filter->samples->at, filter->scratch->at,
                                        FFTW_FORWARD, FFTW_ESTIMATE);
    filter->inverse = fftwf_plan_dft_1d(SIZE, filter->samples->at, filter->scratch->at,
                                        FFTW_BACKWARD, FFTW_ESTIMATE);
    liquid_firdes_kaiser(TAPS * STEPS + 1, 0.5F / STEPS, STOP_BAND_DB, 0, filter->sinc);
    compute_shifts(filter);
    return filter;
}

void xy_filter_destroy(xy_filter *filter)
{
    if (!filter)
        return;
    fftwf_destroy_plan(filter->forward);
    fftwf_destroy_plan(filter->inverse);
    xy_channel_destroy(filter->channel);
    xy_arena_free(&filter->arena);
    free(filter);
}

/* A chain's receive side against its transmit side: two errors, each of the scene's size. */
static void draw_errors(chain_error *errors, const xy_scene *scene, double rate, uint64_t name)
{
    xy_rng rng = {xy_seed_for(scene->seed, name)};
    for (size_t i = 0; i < XY_MAX_ANTENNAS; i++) {
        const xy_cf draw = 2 * xy_rng_gaussian(&rng);
        errors[i].gain = (float)xy_amplitude_from_db(scene->chain_gain_db * crealf(draw));
        errors[i].delay_samples =
            xy_clamp(scene->chain_delay_ns * 1e-9 * rate * cimagf(draw), -1, 1);
    }
}

bool xy_filter_connect(xy_filter *filter, const xy_scene *scene, xy_direction_of_travel direction,
                       size_t inputs, size_t outputs, double rate, xy_error *error)
{
    if (filter->channel && filter->inputs == inputs && filter->outputs == outputs &&
        filter->rate == rate)
        return true;
    xy_channel_destroy(filter->channel);
    filter->channel = direction == XY_FORWARDS
                          ? xy_channel_create(scene, outputs, inputs, rate, error)
                          : xy_channel_create(scene, inputs, outputs, rate, error);
    filter->direction = direction;
    filter->inputs = inputs;
    filter->outputs = outputs;
    filter->rate = rate;
    filter->knots[0] = filter->knots[1] = -1;
    draw_errors(filter->input_errors, scene, rate, 1);
    draw_errors(filter->output_errors, scene, rate, 2);
    if (!filter->channel)
        return false;
    const xy_paths *paths = xy_channel_paths(filter->channel);
    filter->is_short = true;
    for (size_t p = 0; p < paths->count; p++)
        filter->is_short &= paths->delay_s[p] * rate < XY_CHANNEL_SPAN + 1;
    return true;
}

int64_t xy_filter_overlap(const xy_filter *filter)
{
    return filter->is_short ? OVERLAP : LONG_OVERLAP;
}

xy_cf *xy_filter_input(xy_filter *filter, size_t chain)
{
    return filter->is_short ? filter->samples[chain].at : filter->long_inputs[chain];
}

const xy_cf *xy_filter_output(const xy_filter *filter, size_t chain)
{
    return filter->is_short ? filter->samples[chain].at + OVERLAP : filter->long_outputs[chain];
}

static void compute_response(xy_filter *filter, int64_t knot, spectrum *response)
{
    const xy_paths *paths = xy_channel_paths(filter->channel);
    const xy_cf *gains = xy_channel_at(
        filter->channel, (double)(knot * BLOCKS_PER_KNOT * XY_FILTER_HOP) / filter->rate);
    for (size_t entry = 0; entry < filter->outputs * filter->inputs; entry++) {
        const size_t to = entry / filter->inputs, from = entry % filter->inputs;
        const chain_error *in = &filter->input_errors[from], *out = &filter->output_errors[to];
        const bool back = filter->direction == XY_BACKWARDS;
        const float gain = back ? in->gain * out->gain : 1;
        const double delay =
            XY_FILTER_DELAY - TAPS + (back ? in->delay_samples + out->delay_samples : 0);
        memset(filter->scratch, 0, sizeof *filter->scratch);
        for (size_t p = 0; p < paths->count; p++)
            add_impulse(
                filter, filter->scratch->at,
                gain * gains[p * paths->nr * paths->nt + (back ? from * paths->nt + to : entry)],
                delay + paths->delay_s[p] * filter->rate);
        fftwf_execute_dft(filter->forward, filter->scratch->at, response[entry].at);
    }
}

static const spectrum *response_at(xy_filter *filter, int64_t knot)
{
    if (filter->knots[knot % 2] != knot)
        compute_response(filter, knot, filter->responses[knot % 2]);
    filter->knots[knot % 2] = knot;
    return filter->responses[knot % 2];
}

static inline const xy_cf *blend(xy_filter *filter, const spectrum *before, const spectrum *after,
                                 float part)
{
    xy_cf *restrict blended = filter->blended->at;
    if (before == after)
        return before->at;
    for (size_t k = 0; k < SIZE; k++)
        blended[k] = before->at[k] + part * (after->at[k] - before->at[k]);
    return blended;
}

static inline xy_cf product_at(const xy_cf *a, const xy_cf *b, size_t k)
{
    return xy_mul(xy_sample_get(a, k), xy_sample_get(b, k));
}

static inline void filter_any(xy_filter *filter, const xy_cf *shift, const spectrum *before,
                              const spectrum *after, float part)
{
    xy_cf *scratch = filter->scratch->at;
    for (size_t from = 0; from < filter->inputs; from++) {
        fftwf_execute_dft(filter->forward, filter->samples[from].at, scratch);
        xy_cf *shifted = filter->spectra[from].at;
        for (size_t k = 0; k < SIZE; k++)
            xy_sample_set(shifted, k, product_at(scratch, shift, k));
    }
    for (size_t to = 0, entry = 0; to < filter->outputs; to++) {
        for (size_t from = 0; from < filter->inputs; from++, entry++) {
            const xy_cf *in = filter->spectra[from].at,
                        *response = blend(filter, before + entry, after + entry, part);
            if (from == 0)
                for (size_t k = 0; k < SIZE; k++)
                    xy_sample_set(scratch, k, product_at(in, response, k));
            else
                for (size_t k = 0; k < SIZE; k++)
                    xy_sample_set(scratch, k,
                                  xy_sample_get(scratch, k) + product_at(in, response, k));
        }
        fftwf_execute_dft(filter->inverse, scratch, filter->samples[to].at);
    }
}

/* The same in one pass over the spectra, for the link that runs at the highest rates. */
static inline void filter_still_2x2(xy_filter *filter, const xy_cf *restrict shift,
                                    const spectrum *restrict response)
{
    spectrum *spectra = filter->spectra;
    for (size_t from = 0; from < 2; from++)
        fftwf_execute_dft(filter->forward, filter->samples[from].at, spectra[from].at);
    for (size_t k = 0; k < SIZE; k++) {
        const xy_cf first = product_at(spectra[0].at, shift, k),
                    second = product_at(spectra[1].at, shift, k);
        for (size_t to = 0; to < 2; to++)
            xy_sample_set(spectra[to].at, k,
                          xy_mul(first, xy_sample_get(response[2 * to].at, k)) +
                              xy_mul(second, xy_sample_get(response[2 * to + 1].at, k)));
    }
    for (size_t to = 0; to < 2; to++)
        fftwf_execute_dft(filter->inverse, spectra[to].at, filter->samples[to].at);
}

XY_WIDE_UNFUSED static void filter_samples(xy_filter *filter, int64_t block, double fraction)
{
    const bool still = xy_channel_paths(filter->channel)->still;
    const spectrum *before = response_at(filter, still ? 0 : block / BLOCKS_PER_KNOT);
    const spectrum *after = still ? before : response_at(filter, block / BLOCKS_PER_KNOT + 1);
    const float part = ((float)(block % BLOCKS_PER_KNOT) + 0.5F) / BLOCKS_PER_KNOT;
    const size_t step = xy_min((size_t)(fraction * STEPS), STEPS - 1);
    const xy_cf *shift = blend(filter, &filter->shifts[step], &filter->shifts[step + 1],
                               (float)(fraction * STEPS - (double)step));
    if (still && filter->inputs == 2 && filter->outputs == 2)
        filter_still_2x2(filter, shift, before);
    else
        filter_any(filter, shift, before, after, part);
}

void xy_filter_execute(xy_filter *filter, int64_t block, double fraction)
{
    if (filter->is_short)
        filter_samples(filter, block, fraction);
    for (size_t at = 0; !filter->is_short && at < XY_FILTER_HOP; at += HALF_HOP) {
        for (size_t from = 0; from < filter->inputs; from++)
            memcpy(filter->samples[from].at, filter->long_inputs[from] + at, sizeof(spectrum));
        filter_samples(filter, block, fraction);
        for (size_t to = 0; to < filter->outputs; to++)
            memcpy(filter->long_outputs[to] + at, filter->samples[to].at + LONG_OVERLAP,
                   HALF_HOP * sizeof(xy_cf));
    }
}
