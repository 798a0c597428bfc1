#include "sim/trial.h"

#include <stdlib.h>

#include "base/arena.h"
#include "base/rng.h"
#include "precode/inside.h"

/* A trial's channels go through in batches that fit the fastest cache. The lanes are no power of
 * two, so that rows do not compete for the same cache sets. A fixed channel is worth tuning to once
 * for several uses. */
enum { LANES = 80, BATCHES = 4, USES_OF_FIXED = 16 };

struct xy_trial {
    xy_arena arena;
    xy_shape shape;
    const xy_kernels *kernels;
    xy_svd *svd;
    xy_codec *codec;
    float *channel, *precoder, *effective, *symbols, *received;
    uint16_t errors[XY_MAX_ANTENNAS * LANES];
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
    float **buffers[] = {&trial->channel, &trial->precoder, &trial->effective, &trial->symbols,
                         &trial->received};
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

/* RX knows the precoded channel perfectly. */
static void tune(xy_trial *trial, double csi_error, float noise, uint64_t seed)
{
    const size_t entries = trial->shape.nr * trial->shape.nt * LANES;
    float *known = csi_error > 0 ? trial->received : trial->channel;
    if (csi_error > 0) {
        memcpy(known, trial->channel, entries * sizeof(xy_cf));
        trial->kernels->add_noise(seed, 0, (float)sqrt(csi_error), known, entries);
    }
    xy_svd_execute(trial->svd, known);
    xy_codec_choose(trial->codec, trial->svd, noise);
    xy_codec_precoder(trial->codec, trial->svd, trial->precoder);
    xy_codec_effective(trial->codec, trial->channel, trial->precoder, trial->effective);
    xy_codec_tune(trial->codec, trial->effective, noise);
}

static void run_batch(xy_trial *trial, const xy_draws *draws, float noise, uint64_t seed,
                      xy_trial_counts *counts)
{
    const xy_shape *shape = &trial->shape;
    const size_t uses = xy_draws_are_fixed(draws) ? USES_OF_FIXED : xy_codec_span(trial->codec);
    xy_draw_channels(draws, trial->kernels, xy_seed_for(seed, 0), LANES, trial->channel);
    tune(trial, draws->csi_error, noise, xy_seed_for(seed, 3));
    xy_random_labels(xy_seed_for(seed, 1), trial->sent, uses * shape->streams * LANES);
    xy_codec_encode(trial->codec, trial->sent, trial->symbols, uses);
    xy_codec_multiply(trial->codec, trial->effective, shape->nr, shape->streams, trial->symbols,
                      trial->received, uses);
    trial->kernels->add_noise(xy_seed_for(seed, 2), 0, sqrtf(noise), trial->received,
                              uses * shape->nr * LANES);
    xy_codec_decode(trial->codec, trial->received, trial->decided, uses);
    const size_t words =
        xy_codec_count_errors(trial->codec, trial->sent, trial->decided, uses, trial->errors);
    uint32_t errors = 0;
    for (size_t i = 0; words && i < shape->streams * LANES; i++)
        errors += trial->errors[i];
    xy_trial_counts_add(counts, &(xy_trial_counts){(double)(uses * LANES * shape->bits), errors,
                                                   (double)(uses * LANES), (double)words});
}

xy_trial_counts xy_trial_execute(xy_trial *trial, const xy_draws *draws, double snr_db,
                                 uint64_t seed)
{
    const float noise = (float)xy_from_db(-snr_db);
    xy_trial_counts counts = {0};
    xy_draws own = *draws;
    own.random_v = xy_codec_is_open_loop(trial->codec);
    for (size_t batch = 0; batch < BATCHES; batch++)
        run_batch(trial, &own, noise, xy_seed_for(seed, batch), &counts);
    return counts;
}
