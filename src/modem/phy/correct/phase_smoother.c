#include "modem/phy/correct/phase_smoother.h"

#include <stdlib.h>

#include "lib/base/rng.h"
#include "lib/base/wide.h"

/* The phase noise's error on a tone of all chains, against the noise. Less costs under 0.1 dB. */
#define LEAST_ERROR 0.04
/* Added to a squared singular value, so that a dead subchannel's noise is not taken for signal. */
#define CHANNEL_LOADING 0.1F
#define MOST_LEVERAGE 0.6F
/* The chains' own phases are smoothed in turn, each on what the others have left. */
enum { SWEEPS = 2, BATCH = XY_SMOOTHED_SYMBOLS };

struct xy_phase_smoother {
    xy_arena arena;
    const xy_grid *grid;
    size_t symbols, nt, nr, rank;
    xy_windows windows;
    xy_noisy_link link;

    float *phases; /* [batch, then the probe][shared, each listener, each sender] */
    xy_cf *signal, *parts, *errors; /* of a batch; the second is the signal from each sender */
    float *error, *scratch;         /* likewise, as tones */
    float *to_subchannels;          /* U^H */
    float *to_parts;                /* [sender], each nr x nr */
    float *to_left_out;             /* nr x nr */
    /* Noise that goes through the same passes, and shows how much of a tone the smoother takes for
     * phase. */
    float *probe, *probe_left;
};

static size_t batches_of(const xy_phase_smoother *own)
{
    return xy_divide_up(own->symbols, BATCH);
}

static size_t phases_in_batch(const xy_phase_smoother *own)
{
    return (1 + own->nr + own->nt) * own->windows.samples;
}

static size_t floats_in(const xy_phase_smoother *own, size_t symbols)
{
    return xy_floats(own->grid, symbols * own->nr);
}

static void take_buffers(xy_phase_smoother *own)
{
    xy_arena *arena = &own->arena;
    own->phases = xy_arena_take(arena, (batches_of(own) + 1) * phases_in_batch(own), sizeof(float));
    own->signal = xy_windows_take(&own->windows, arena, 1);
    own->parts = xy_windows_take(&own->windows, arena, own->nt);
    own->errors = xy_windows_take(&own->windows, arena, 1);
    float **fields[] = {&own->error,      &own->scratch,        &own->probe,
                        &own->probe_left, &own->to_subchannels, &own->to_left_out};
    for (size_t i = 0; i < XY_COUNT(fields); i++)
        *fields[i] = xy_arena_take(arena, floats_in(own, BATCH), sizeof(float));
    own->to_parts = xy_arena_take(arena, floats_in(own, own->nt * own->nr), sizeof(float));
}

xy_phase_smoother *xy_phase_smoother_create(const xy_layout *layout, xy_error *error)
{
    xy_phase_smoother *own = xy_new(sizeof *own, error);
    if (!own)
        return NULL;
    *own = (xy_phase_smoother){.grid = &layout->grid,
                               layout->payload_symbols,
                               layout->air.nt,
                               layout->air.nr,
                               xy_min(layout->air.nt, layout->air.nr)};
    const bool made = xy_windows_make(&own->windows, own->grid, own->nr, error);
    take_buffers(own);
    if (!made || !xy_arena_check(&own->arena, error)) {
        xy_phase_smoother_destroy(own);
        return NULL;
    }
    xy_rng rng = {1};
    for (size_t row = 0; row < BATCH * own->nr; row++)
        for (size_t lane = 0; lane < own->grid->tones; lane++)
            xy_lane_set(own->probe, own->grid->lanes, row, lane, xy_phasor(xy_rng_uniform(&rng)));
    return own;
}

void xy_phase_smoother_destroy(xy_phase_smoother *own)
{
    if (!own)
        return;
    xy_windows_free(&own->windows);
    xy_arena_free(&own->arena);
    free(own);
}

static void multiply(const xy_phase_smoother *own, const float *matrix, size_t rows, size_t columns,
                     const float *in, size_t uses, float *out)
{
    own->grid->kernels->multiply(
        &(xy_product){rows, columns, own->grid->lanes, uses, matrix, in, out});
}

/* out = U diag(factors) U^H, with factors of [subchannel][lane]. */
XY_WIDE static void scale_subchannels(xy_phase_smoother *own, const float *factors, float *out)
{
    const size_t lanes = own->grid->lanes;
    float *restrict scaled = own->scratch;
    for (size_t entry = 0; entry < own->nr * own->rank; entry++)
        for (size_t lane = 0; lane < lanes; lane++)
            xy_lane_set(scaled, lanes, entry, lane,
                        xy_lane_get(own->link.u, lanes, entry, lane) *
                            factors[entry % own->rank * lanes + lane]);
    /* Row i of the product is conj(U) times row i of that. */
    float *restrict conjugate = own->error;
    for (size_t entry = 0; entry < own->nr * own->rank; entry++)
        for (size_t lane = 0; lane < lanes; lane++)
            xy_lane_set(conjugate, lanes, entry, lane,
                        conjf(xy_lane_get(own->link.u, lanes, entry, lane)));
    multiply(own, conjugate, own->nr, own->rank, scaled, own->nr, out);
}

/* A sender's part of the signal is its column of H, times its row of H's pseudo-inverse. */
XY_WIDE static void find_parts(xy_phase_smoother *own)
{
    const size_t lanes = own->grid->lanes, nr = own->nr, nt = own->nt;
    float factors[XY_MAX_ANTENNAS * XY_MAX_LANES], *inverse = own->to_left_out,
                                                   *column = own->error, *solved = own->scratch;
    for (size_t i = 0; i < own->rank * lanes; i++)
        factors[i] = 1 / (own->link.values[i] * own->link.values[i] + CHANNEL_LOADING);
    scale_subchannels(own, factors, inverse);
    for (size_t sender = 0; sender < nt; sender++) {
        for (size_t chain = 0; chain < nr; chain++)
            memcpy(column + 2 * chain * lanes,
                   own->link.channel + 2 * (chain * nt + sender) * lanes,
                   2 * lanes * sizeof(float));
        multiply(own, inverse, nr, nr, column, 1, solved);
        float *restrict part = own->to_parts + floats_in(own, sender * nr);
        for (size_t row = 0; row < nr; row++)
            for (size_t other = 0; other < nr; other++)
                for (size_t lane = 0; lane < lanes; lane++)
                    xy_lane_set(part, lanes, row * nr + other, lane,
                                xy_mul_conj(xy_lane_get(column, lanes, row, lane),
                                            xy_lane_get(solved, lanes, other, lane)));
    }
}

bool xy_phase_smoother_start(xy_phase_smoother *own, const xy_noisy_link *link,
                             const float *expected)
{
    const size_t lanes = own->grid->lanes, symbols = xy_min(BATCH, own->symbols);
    if (link->noise.keep == 0 || xy_untracked_variance(&link->noise, own->grid->fft) *
                                         xy_energy_of(expected, floats_in(own, symbols)) <
                                     LEAST_ERROR * (double)(symbols * own->grid->tones))
        return false;
    own->link = *link;
    const size_t used = link->noise.own > 0 ? phases_in_batch(own) : own->windows.samples;
    for (size_t batch = 0; batch <= batches_of(own); batch++)
        memset(own->phases + batch * phases_in_batch(own), 0, used * sizeof(float));
    memcpy(own->probe_left, own->probe, floats_in(own, BATCH) * sizeof(float));
    for (size_t entry = 0; entry < own->rank * own->nr; entry++)
        for (size_t lane = 0; lane < lanes; lane++)
            xy_lane_set(own->to_subchannels, lanes, entry, lane,
                        conjf(xy_lane_get(link->u, lanes,
                                          entry % own->nr * own->rank + entry / own->nr, lane)));
    if (link->noise.own > 0)
        find_parts(own);
    return true;
}

static void write_signals(xy_phase_smoother *own, const float *expected, size_t symbols)
{
    xy_windows_write(&own->windows, expected, symbols, own->signal);
    for (size_t sender = 0; own->link.noise.own > 0 && sender < own->nt; sender++) {
        multiply(own, own->to_parts + floats_in(own, sender * own->nr), own->nr, own->nr, expected,
                 symbols, own->scratch);
        xy_windows_write(&own->windows, own->scratch, symbols,
                         own->parts + sender * own->nr * own->windows.samples);
    }
}

static void smooth_oscillator(const xy_phase_smoother *own, float variance, const xy_cf *signals,
                              xy_cf *errors, size_t chains, float *phases)
{
    const float keep = own->link.noise.keep;
    own->grid->kernels->smooth_phase(
        &(xy_phase_smoothing){chains, own->grid->fft, (const float *)signals, (float *)errors,
                              phases, keep, variance * (1 - keep * keep)});
}

/* Of the batch whose signals were written last. */
static void smooth_error(xy_phase_smoother *own, size_t batch, float *error, size_t symbols)
{
    const xy_phase_noise *noise = &own->link.noise;
    const size_t samples = own->windows.samples, nr = own->nr;
    float *phases = own->phases + batch * phases_in_batch(own);
    xy_windows_write(&own->windows, error, symbols, own->errors);
    if (noise->shared > 0)
        smooth_oscillator(own, noise->shared, own->signal, own->errors, nr, phases);
    for (size_t sweep = 0; noise->own > 0 && sweep < SWEEPS; sweep++) {
        for (size_t sender = 0; sender < own->nt; sender++)
            smooth_oscillator(own, noise->own, own->parts + sender * nr * samples, own->errors, nr,
                              phases + (1 + nr + sender) * samples);
        for (size_t chain = 0; chain < nr; chain++)
            smooth_oscillator(own, noise->own, own->signal + chain * samples,
                              own->errors + chain * samples, 1, phases + (1 + chain) * samples);
    }
    xy_windows_read(&own->windows, own->errors, symbols, error);
}

/* A tone of leverage h has lost that share of its error, and h / (1 - h) of the rest gives it back.
 */
static void probe_leverages(xy_phase_smoother *own, size_t symbols)
{
    const size_t lanes = own->grid->lanes, stride = 2 * own->rank * lanes;
    float factors[XY_MAX_ANTENNAS * XY_MAX_LANES], sums[2 * XY_MAX_LANES];
    smooth_error(own, batches_of(own), own->probe_left, symbols);
    multiply(own, own->to_subchannels, own->rank, own->nr, own->probe, symbols, own->scratch);
    multiply(own, own->to_subchannels, own->rank, own->nr, own->probe_left, symbols, own->error);
    for (size_t k = 0; k < own->rank; k++) {
        float overlaps[2];
        for (size_t i = 0; i < 2; i++) {
            own->grid->kernels->correlate(
                &(xy_symbol_rows){symbols, lanes, 1,
                                  (i ? own->error : own->scratch) + 2 * k * lanes,
                                  own->scratch + 2 * k * lanes, stride, .others_stride = stride},
                sums);
            overlaps[i] = xy_sum_of(sums, lanes);
        }
        const float leverage = (float)xy_clamp(1 - overlaps[1] / overlaps[0], 0, MOST_LEVERAGE);
        for (size_t lane = 0; lane < lanes; lane++)
            factors[k * lanes + lane] = leverage / (1 - leverage);
    }
    scale_subchannels(own, factors, own->to_left_out);
}

XY_WIDE float xy_phase_smoother_execute(xy_phase_smoother *own, const float *restrict expected,
                                        float *restrict heard, float *restrict smoothed)
{
    float *error = own->error, *scratch = own->scratch, change = 0;
    for (size_t batch = 0; batch < batches_of(own); batch++) {
        const size_t symbols = xy_min(BATCH, own->symbols - batch * BATCH),
                     floats = floats_in(own, symbols);
        write_signals(own, expected, symbols);
        if (!batch)
            probe_leverages(own, symbols);
        for (size_t i = 0; i < floats; i++)
            error[i] = heard[i] - expected[i];
        smooth_error(own, batch, error, symbols);
        multiply(own, own->to_left_out, own->nr, own->nr, error, symbols, scratch);
        for (size_t i = 0; i < floats; i++) {
            const float before = heard[i];
            smoothed[i] = expected[i] + error[i];
            heard[i] = smoothed[i] + scratch[i];
            scratch[i] = smoothed[i] - before;
        }
        change += xy_energy_of(scratch, floats);
        expected += floats, heard += floats, smoothed += floats;
    }
    return change / (float)(own->symbols * own->grid->tones);
}

/* What a tone that is left out gets back is just what the others could not tell of its error. */
const float *xy_phase_smoother_left(const xy_phase_smoother *own)
{
    return own->to_left_out;
}
