#include "diagnosis/budget/echoes.h"

#include <fftw3.h>
#include <stdlib.h>

#include "diagnosis/budget/waveforms.h"
#include "lib/base/wide.h"

/* Delays are sought this far to either side, in pieces of the payload. */
enum { REACH = 512, LAGS = 2 * REACH + 1, PIECE = 2 * REACH, SIZE = PIECE + 2 * REACH };
/* Each pass takes the strongest paths of what the last one left. */
enum { PASSES = 4, PATHS_PER_PASS = 12, MEMORY = 4 };
/* In variances of one lag's correlation, on top of twice its mean. Noise seldom passes it. */
#define SIGNIFICANT 8

struct xy_echo_finder {
    xy_arena arena;
    const xy_layout *layout;
    xy_waveform on_air;
    xy_cf *sent[XY_MAX_ANTENNAS]; /* with REACH samples of silence before, and more after */
    xy_cf *heard, *spectra[XY_MAX_ANTENNAS], *in, *out, *of_error;
    fftwf_plan forward, inverse;
    xy_matrix decorrelator; /* the inverse of the antennas' covariance */
    xy_field echoes;
    float *identity;
    xy_cf taps[LAGS][XY_MAX_ANTENNAS];
    float scores[LAGS], powers[LAGS];
    /* The scores of all chains: this block's, before any path is taken out; and a running mean. */
    float first_scores[LAGS], learnt_scores[LAGS];
    size_t learnt_blocks;
};

xy_echo_finder *xy_echo_finder_create(const xy_layout *layout, xy_error *error)
{
    xy_echo_finder *finder = xy_new(sizeof *finder, error);
    if (!finder)
        return NULL;
    xy_arena *arena = &finder->arena;
    const size_t chains = layout->air.nr, lanes = layout->grid.lanes,
                 padded = layout->payload_symbols * layout->grid.symbol + SIZE;
    finder->layout = layout;
    for (size_t antenna = 0; antenna < layout->air.nt; antenna++) {
        finder->sent[antenna] = xy_arena_take(arena, padded, sizeof(xy_cf));
        finder->spectra[antenna] = xy_arena_take(arena, SIZE, sizeof(xy_cf));
    }
    finder->heard = xy_arena_take(arena, padded, sizeof(xy_cf));
    finder->in = xy_arena_take(arena, SIZE, sizeof(xy_cf));
    finder->out = xy_arena_take(arena, SIZE, sizeof(xy_cf));
    finder->of_error = xy_arena_take(arena, SIZE, sizeof(xy_cf));
    finder->echoes = xy_field_take(arena, layout, chains);
    finder->identity =
        xy_arena_take(arena, xy_floats(&layout->grid, chains * chains), sizeof(float));
    if (!xy_waveform_make(&finder->on_air, arena, layout, 1, layout->grid.cyclic_prefix, error) ||
        !xy_arena_check(arena, error)) {
        xy_echo_finder_destroy(finder);
        return NULL;
    }
    for (size_t i = 0; i < chains * lanes; i++)
        xy_lane_set(finder->identity, lanes, i / lanes * (chains + 1), i % lanes, 1);
    finder->forward = fftwf_plan_dft_1d(SIZE, finder->in, finder->out, FFTW_FORWARD, FFTW_ESTIMATE);
    finder->inverse =
        fftwf_plan_dft_1d(SIZE, finder->in, finder->out, FFTW_BACKWARD, FFTW_ESTIMATE);
    return finder;
}

void xy_echo_finder_destroy(xy_echo_finder *finder)
{
    if (!finder)
        return;
    fftwf_destroy_plan(finder->forward);
    fftwf_destroy_plan(finder->inverse);
    xy_waveform_free(&finder->on_air);
    xy_arena_free(&finder->arena);
    free(finder);
}

static void write_antennas(xy_echo_finder *finder, const xy_field *signal)
{
    const size_t nt = finder->layout->air.nt, length = xy_waveform_length(&finder->on_air);
    xy_matrix covariance;
    double total = 1e-20;
    for (size_t a = 0; a < nt; a++) {
        xy_waveform_write(&finder->on_air, signal, a, finder->sent[a] + REACH);
        for (size_t b = 0; b <= a; b++) {
            xy_cf sum = 0;
            for (size_t i = REACH; i < REACH + length; i++)
                sum += xy_mul_conj(finder->sent[b][i], finder->sent[a][i]);
            covariance.at[a][b] = sum / (float)length;
        }
        total += creal(covariance.at[a][a]);
    }
    for (size_t a = 0; a < nt; a++)
        covariance.at[a][a] += 1e-3 * total;
    xy_matrix_invert(&covariance, nt, &finder->decorrelator);
}

/* The error where the FFT windows lay, and silence between them. Returns its energy. */
static float write_error(xy_echo_finder *finder, const xy_field *error, size_t chain)
{
    const xy_grid *grid = &finder->layout->grid;
    xy_waveform_write(&finder->on_air, error, chain, finder->heard);
    for (size_t symbol = 0; symbol < error->symbols; symbol++) {
        xy_cf *samples = finder->heard + symbol * grid->symbol;
        const size_t opens = grid->cyclic_prefix / 2;
        memmove(samples + opens, samples + grid->cyclic_prefix, grid->fft * sizeof *samples);
        memset(samples, 0, opens * sizeof *samples);
        memset(samples + opens + grid->fft, 0, (grid->cyclic_prefix - opens) * sizeof *samples);
    }
    return xy_energy_of((const float *)finder->heard, xy_waveform_length(&finder->on_air) / 2 * 4);
}

static void transform(xy_echo_finder *finder, fftwf_plan plan, const xy_cf *samples, size_t count)
{
    memcpy(finder->in, samples, count * sizeof *samples);
    memset(finder->in + count, 0, (SIZE - count) * sizeof *samples);
    fftwf_execute(plan);
}

/* Into the taps. Lag 0 is a delay of REACH samples, and the last as much too early. */
XY_WIDE_UNFUSED static void correlate(xy_echo_finder *finder)
{
    const size_t nt = finder->layout->air.nt;
    for (size_t a = 0; a < nt; a++)
        memset(finder->spectra[a], 0, SIZE * sizeof(xy_cf));
    for (size_t at = 0; at < xy_waveform_length(&finder->on_air); at += PIECE) {
        transform(finder, finder->forward, finder->heard + at, PIECE);
        memcpy(finder->of_error, finder->out, SIZE * sizeof(xy_cf));
        for (size_t a = 0; a < nt; a++) {
            transform(finder, finder->forward, finder->sent[a] + at, SIZE);
            for (size_t i = 0; i < SIZE; i++)
                xy_sample_set(finder->spectra[a], i,
                              xy_sample_get(finder->spectra[a], i) +
                                  xy_mul_conj(xy_sample_get(finder->out, i),
                                              xy_sample_get(finder->of_error, i)));
        }
    }
    for (size_t a = 0; a < nt; a++) {
        transform(finder, finder->inverse, finder->spectra[a], SIZE);
        for (size_t lag = 0; lag < LAGS; lag++)
            finder->taps[lag][a] = conjf(finder->out[lag]) / SIZE;
    }
}

/* The share of a path's power that is error. The rest passes for part of the channel. */
static float share_in_error(const xy_grid *grid, size_t lag)
{
    const float outside = (float)xy_clamp(
        (fabs((double)lag - REACH) - (double)grid->cyclic_prefix / 2) / (double)grid->fft, 0, 1);
    return outside * (2 - outside);
}

/* Turn the correlations into taps, each with its score against the noise. */
static void weigh_lags(xy_echo_finder *finder, float error_energy)
{
    const xy_layout *layout = finder->layout;
    const size_t nt = layout->air.nt;
    for (size_t lag = 0; lag < LAGS; lag++) {
        const float samples = share_in_error(&layout->grid, lag) *
                              (float)(layout->payload_symbols * layout->grid.fft);
        xy_cf taps[XY_MAX_ANTENNAS] = {0};
        float explained = 0;
        for (size_t a = 0; samples > 0 && a < nt; a++) {
            for (size_t b = 0; b < nt; b++)
                taps[a] +=
                    xy_mul((xy_cf)finder->decorrelator.at[a][b], finder->taps[lag][b]) / samples;
            explained += crealf(xy_mul_conj(taps[a], finder->taps[lag][a]));
        }
        memcpy(finder->taps[lag], taps, sizeof taps);
        /* Noise correlates only with the part of a path that is not in the channel. */
        finder->scores[lag] =
            explained / error_energy * (float)(layout->payload_symbols * layout->grid.tones);
        finder->powers[lag] = samples > 0 ? explained / share_in_error(&layout->grid, lag) : 0;
    }
}

static size_t best_lag(const float *scores)
{
    size_t lag = 0;
    for (size_t other = 0; other < LAGS; other++)
        lag = scores[other] > scores[lag] ? other : lag;
    return lag;
}

/* Try the delay that earlier blocks gave, and learn from this one. Noise gives a delay a score of
 * about 1 for each path between the antennas, with as much variance. */
static void try_learnt_delay(xy_echo_finder *finder, xy_error_vector *vector)
{
    const float paths = (float)(finder->layout->air.nt * vector->error.rows);
    vector->parts->readings[XY_READ_HELD_OUT_ECHO] =
        finder->learnt_blocks
            ? finder->first_scores[best_lag(finder->learnt_scores)] - 2 * (paths + 4 * sqrtf(paths))
            : 0;
    finder->learnt_blocks += !vector->known->is_spoilt;
    for (size_t lag = 0; !vector->known->is_spoilt && lag < LAGS; lag++)
        finder->learnt_scores[lag] += (finder->first_scores[lag] - finder->learnt_scores[lag]) /
                                      (float)xy_min(finder->learnt_blocks, MEMORY);
}

/* Write what the strongest significant paths give this chain. False if it has none. */
static bool write_paths(xy_echo_finder *finder, xy_error_vector *vector, size_t chain)
{
    const size_t nt = finder->layout->air.nt, length = xy_waveform_length(&finder->on_air);
    float *readings = vector->parts->readings, least = (float)(SIGNIFICANT + 2 * nt);
    size_t paths = 0;
    memset(finder->heard, 0, length * sizeof(xy_cf));
    for (; paths < PATHS_PER_PASS; paths++) {
        const size_t lag = best_lag(finder->scores);
        if (!(finder->scores[lag] > least))
            break;
        /* A path shows again one FFT length away, until it is taken out. */
        least = fmaxf(least, finder->scores[lag] / 8);
        const size_t fft = finder->layout->grid.fft;
        finder->scores[lag] = finder->scores[lag < REACH ? lag + fft : lag - fft] = 0;
        for (size_t a = 0; a < nt; a++)
            for (size_t i = 0; i < length; i++)
                finder->heard[i] += xy_mul(finder->taps[lag][a], finder->sent[a][lag + i]);
        const float level = finder->powers[lag] * (float)vector->error.rows / (float)vector->energy;
        if (!paths && level > readings[XY_READ_ECHO_PATH]) {
            readings[XY_READ_ECHO_PATH] = level;
            readings[XY_READ_ECHO_SAMPLES] = REACH - (float)lag;
        }
    }
    xy_waveform_read(&finder->on_air, finder->heard, &(xy_tuning){0}, &finder->echoes, chain);
    return paths > 0;
}

void xy_split_echoes(xy_echo_finder *finder, xy_error_vector *vector, const xy_field *basis)
{
    const size_t chains = vector->error.rows;
    write_antennas(finder, &vector->signal);
    memset(finder->first_scores, 0, sizeof finder->first_scores);
    for (size_t pass = 0; pass < PASSES; pass++) {
        bool any = false;
        for (size_t chain = 0; chain < chains; chain++) {
            const float energy = write_error(finder, &vector->error, chain);
            correlate(finder);
            weigh_lags(finder, energy);
            for (size_t lag = 0; pass == 0 && lag < LAGS; lag++)
                finder->first_scores[lag] += finder->scores[lag];
            any |= write_paths(finder, vector, chain);
        }
        if (!any)
            break;
        xy_field_project_out(basis, basis->rows, &finder->echoes);
        xy_terms terms = {&finder->echoes, finder->identity, .columns = chains};
        xy_field_fit(&terms, &vector->error);
        for (size_t chain = 0; chain < chains; chain++)
            vector->parts->readings[XY_READ_ECHO_ERROR] +=
                (float)(terms.energies[chain] / vector->energy);
    }
    xy_error_vector_assign(vector, XY_PART_ECHOES);
    try_learnt_delay(finder, vector);
}
