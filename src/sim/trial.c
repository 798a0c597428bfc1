#include "sim/trial.h"

#include <stdlib.h>

#include "base/arena.h"
#include "base/rng.h"

/* A fixed channel is worth tuning to once for several uses. */
enum { LANES = 256, USES_OF_FIXED = 16 };

struct xy_trial {
    xy_arena arena;
    xy_shape shape;
    const xy_kernels *kernels;
    xy_svd *svd;
    xy_codec *codec;
    float *channel, *precoder, *effective, *column, *product, *symbols, *received;
    uint16_t *sent, *decided;
};

xy_trial *xy_trial_create(const char *scheme, const xy_shape *shape, xy_error *error)
{
    xy_trial *trial = xy_new(sizeof *trial, error);
    if (!trial)
        return NULL;
    trial->shape = *shape;
    trial->kernels = xy_kernels_select(error);
    trial->codec = xy_codec_create(scheme, shape, LANES, error);
    trial->svd =
        trial->codec ? xy_svd_create(shape->nr, shape->nt, LANES, XY_SVD_JACOBI, error) : NULL;
    float **buffers[] = {&trial->channel, &trial->precoder, &trial->effective, &trial->column,
                         &trial->product, &trial->symbols,  &trial->received};
    const size_t rows = (size_t)USES_OF_FIXED * XY_MAX_ANTENNAS;
    for (size_t i = 0; i < XY_COUNT(buffers); i++)
        *buffers[i] = xy_arena_take(&trial->arena, rows * LANES, sizeof(xy_cf));
    trial->sent = xy_arena_take(&trial->arena, rows * LANES, sizeof(uint16_t));
    trial->decided = xy_arena_take(&trial->arena, rows * LANES, sizeof(uint16_t));
    if (trial->kernels && trial->svd && xy_arena_check(&trial->arena, error))
        return trial;
    xy_trial_destroy(trial);
    return NULL;
}

void xy_trial_destroy(xy_trial *trial)
{
    if (!trial)
        return;
    xy_svd_destroy(trial->svd);
    xy_codec_destroy(trial->codec);
    xy_arena_free(&trial->arena);
    free(trial);
}

static void transpose(const float *in, size_t rows, size_t columns, float *out)
{
    for (size_t entry = 0; entry < rows * columns; entry++) {
        const size_t across = entry % columns * rows + entry / columns;
        for (size_t i = 0; i < (size_t)2 * LANES; i++)
            out[across * 2 * LANES + i] = in[entry * 2 * LANES + i];
    }
}

/* Both ends know the channel perfectly. */
static void tune(xy_trial *trial, float noise)
{
    const xy_shape *shape = &trial->shape;
    xy_svd_execute(trial->svd, trial->channel);
    xy_codec_choose(trial->codec, trial->svd, noise);
    xy_codec_precoder(trial->codec, trial->svd, trial->precoder);
    transpose(trial->precoder, shape->nt, shape->streams, trial->column);
    xy_codec_multiply(trial->codec, trial->channel, shape->nr, shape->nt, trial->column,
                      trial->product, shape->streams);
    transpose(trial->product, shape->streams, shape->nr, trial->effective);
    xy_codec_tune(trial->codec, trial->effective, noise);
}

static xy_trial_counts count_errors(const xy_trial *trial, size_t uses)
{
    const size_t streams = trial->shape.streams;
    const uint8_t *widths = xy_codec_label_bits(trial->codec);
    xy_trial_counts counts = {.bits = (double)(uses * LANES * trial->shape.bits),
                              .words = (double)(uses * LANES)};
    for (size_t use = 0; use < uses; use++) {
        for (size_t lane = 0; lane < LANES; lane++) {
            int errors = 0;
            for (size_t stream = 0; stream < streams; stream++) {
                const size_t at = (use * streams + stream) * LANES + lane;
                const unsigned wrong = (trial->sent[at] ^ trial->decided[at]) &
                                       ((1U << widths[stream * LANES + lane]) - 1);
                errors += wrong ? __builtin_popcount(wrong) : 0;
            }
            counts.errors += errors;
            counts.word_errors += errors > 0;
        }
    }
    return counts;
}

xy_trial_counts xy_trial_execute(xy_trial *trial, const xy_draws *draws, double snr_db,
                                 uint64_t seed)
{
    const xy_shape *shape = &trial->shape;
    const size_t uses = draws->singular_values ? USES_OF_FIXED : 1;
    const float noise = (float)xy_from_db(-snr_db);
    xy_draw_channels(draws, trial->kernels, xy_seed_for(seed, 0), LANES, trial->channel);
    tune(trial, noise);
    xy_random_labels(xy_seed_for(seed, 1), trial->sent, uses * shape->streams * LANES);
    xy_codec_encode(trial->codec, trial->sent, trial->symbols, uses);
    xy_codec_multiply(trial->codec, trial->effective, shape->nr, shape->streams, trial->symbols,
                      trial->received, uses);
    trial->kernels->add_noise(xy_seed_for(seed, 2), 0, sqrtf(noise), trial->received,
                              uses * shape->nr * LANES);
    xy_codec_decode(trial->codec, trial->received, trial->decided, uses);
    return count_errors(trial, uses);
}
