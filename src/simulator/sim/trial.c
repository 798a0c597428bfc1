#include "simulator/sim/trial.h"

#include <stdlib.h>

#include "lib/base/arena.h"
#include "lib/base/rng.h"
#include "modem/fec/block_code.h"
#include "xylink/soft.h"

/* A trial's channels go through in batches that fit the fastest cache. The lanes are no power of
 * two, so that rows do not compete for the same cache sets. A fixed channel is worth tuning to once
 * for several uses. */
enum { LANES = 80, BATCHES = 4, USES_OF_FIXED = 16 };
/* A coded trial is one batch, with as many bits as a block of the link. */
enum { CODED_USES = 80 };
/* Of a tree search. At this, the shortest point takes a core some ten seconds. */
enum { MOST_STEPS_PER_BATCH = 16000000 };

struct xy_trial {
    xy_arena arena;
    xy_shape shape;
    const xy_kernels *kernels;
    xy_svd *svd;
    xy_codec *codec;
    float *channel, *precoder, *effective, *symbols, *received;
    uint16_t errors[XY_MAX_ANTENNAS * LANES];
    uint16_t *sent, *decided;

    xy_code code;
    size_t lanes[LANES];
    xy_demapper *demapper;
    xy_block_code *block_code;
    int8_t *llrs;
};

static bool add_coding(xy_trial *trial, const char *scheme, const xy_coding *coding,
                       xy_error *error)
{
    const xy_shape *shape = &trial->shape;
    const xy_block_geometry geometry = {CODED_USES, LANES, trial->lanes, coding->length};
    if (!xy_scheme_check_code(scheme, shape, coding->code, error))
        return false;
    trial->code = coding->code;
    for (size_t lane = 0; lane < LANES; lane++)
        trial->lanes[lane] = lane;
    if (coding->code == XY_CODE_AUTO)
        xy_codec_adapt_rate(trial->codec, &geometry, coding->margin_db);
    trial->llrs = xy_arena_take(&trial->arena, CODED_USES * shape->streams * LANES, XY_LABEL_BITS);
    trial->demapper = xy_demapper_create(scheme, shape, LANES, error);
    trial->block_code = xy_block_code_create(&geometry, shape->streams, LANES, error);
    return trial->demapper && trial->block_code;
}

xy_trial *xy_trial_create(const char *scheme, const xy_shape *shape, const xy_coding *coding,
                          xy_error *error)
{
    xy_trial *trial = xy_new(sizeof *trial, error);
    if (!trial)
        return NULL;
    trial->shape = *shape;

    trial->kernels = xy_kernels_select(error);
    trial->codec = xy_codec_create(scheme, shape, LANES, error);
    trial->svd =
        trial->codec ? xy_svd_create(shape->nr, shape->nt, LANES, XY_SVD_JACOBI, error) : NULL;
    if (trial->svd && xy_codec_has(trial->codec, XY_KEEPS_SUBCHANNELS))
        xy_svd_forgo_u(trial->svd);
    float **buffers[] = {&trial->channel, &trial->precoder, &trial->effective, &trial->symbols,
                         &trial->received};
    const size_t rows = (size_t)(coding->code ? CODED_USES : USES_OF_FIXED) * XY_MAX_ANTENNAS;
    for (size_t i = 0; i < XY_COUNT(buffers); i++)
        *buffers[i] = xy_arena_take(&trial->arena, rows * LANES, sizeof(xy_cf));
    trial->sent = xy_arena_take(&trial->arena, rows * LANES, sizeof(uint16_t));
    trial->decided = xy_arena_take(&trial->arena, rows * LANES, sizeof(uint16_t));
    if (trial->kernels && trial->svd &&
        (!coding->code || add_coding(trial, scheme, coding, error)) &&
        xy_arena_check(&trial->arena, error))
        return trial;
    xy_trial_destroy(trial);
    return NULL;
}

void xy_trial_destroy(xy_trial *trial)
{
    if (!trial)
        return;
    xy_demapper_destroy(trial->demapper);
    xy_block_code_destroy(trial->block_code);
    xy_svd_destroy(trial->svd);
    xy_codec_destroy(trial->codec);
    xy_arena_free(&trial->arena);
    free(trial);
}

void xy_trial_set_word_bits(xy_trial *trial, size_t bits)
{
    xy_codec_set_word_bits(trial->codec, bits);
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

/* Returns the bits that the block carries. */
static size_t put_codewords(xy_trial *trial, uint64_t seed)
{
    const xy_words *words =
        xy_block_code_start(trial->block_code, trial->codec, trial->shape.streams,
                            xy_codec_rate(trial->codec, trial->code));
    xy_block_code_draw(trial->block_code, seed);
    xy_block_code_encode(trial->block_code);
    xy_block_code_place(trial->block_code, words->sent, trial->sent);
    size_t bits = 0;
    for (size_t i = 0; i < trial->shape.streams * LANES; i++)
        bits += xy_codec_label_bits(trial->codec)[i];
    return bits * CODED_USES;
}

static void decode_codewords(xy_trial *trial, float noise, xy_trial_counts *counts)
{
    xy_demapper_set_plan(trial->demapper, xy_codec_plan(trial->codec));
    xy_demapper_tune(trial->demapper, trial->effective, noise);
    xy_demapper_execute(trial->demapper, trial->received, trial->llrs, CODED_USES);
    xy_block_code_decode(trial->block_code, trial->llrs);
    const xy_word_counts own = xy_block_code_count(trial->block_code);
    const double words = (double)own.words, wrong = (double)own.wrong_words,
                 bits = (double)own.message_bits;
    xy_trial_counts_add(counts, &(xy_trial_counts){.codewords = words,
                                                   wrong,
                                                   bits,
                                                   own.wrong_bits,
                                                   bits * (1 - wrong / words),
                                                   own.information * words});
}

static size_t uses_of(const xy_trial *trial, const xy_draws *draws)
{
    return trial->code                 ? CODED_USES
           : xy_draws_are_fixed(draws) ? USES_OF_FIXED
                                       : xy_codec_span(trial->codec);
}

static void run_batch(xy_trial *trial, const xy_draws *draws, float noise, uint64_t seed,
                      xy_trial_counts *counts)
{
    const xy_shape *shape = &trial->shape;
    const size_t uses = uses_of(trial, draws);
    xy_draw_channels(draws, trial->kernels, xy_seed_for(seed, 0), LANES, trial->channel);
    tune(trial, draws->csi_error, noise, xy_seed_for(seed, 3));
    xy_random_labels(xy_seed_for(seed, 1), trial->sent, uses * shape->streams * LANES);
    const size_t bits =
        trial->code ? put_codewords(trial, xy_seed_for(seed, 4)) : uses * LANES * shape->bits;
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
    xy_trial_counts_add(counts, &(xy_trial_counts){(double)bits, errors, (double)(uses * LANES),
                                                   .word_errors = (double)words});
    if (trial->code)
        decode_codewords(trial, noise, counts);
}

xy_trial_counts xy_trial_execute(xy_trial *trial, const xy_draws *draws, double snr_db,
                                 uint64_t seed)
{
    const float noise = (float)xy_from_db(-snr_db);
    xy_trial_counts counts = {0};
    xy_draws own = *draws;
    own.random_v = xy_codec_has(trial->codec, XY_OPEN_LOOP);
    for (size_t batch = 0; batch < (trial->code ? 1 : BATCHES); batch++)
        run_batch(trial, &own, noise, xy_seed_for(seed, batch), &counts);
    return counts;
}

bool xy_trial_is_feasible(xy_trial *trial, const xy_draws *draws, double snr_db)
{
    xy_draws own = *draws;
    own.random_v = xy_codec_has(trial->codec, XY_OPEN_LOOP);
    xy_codec_limit_search(trial->codec, MOST_STEPS_PER_BATCH);
    run_batch(trial, &own, (float)xy_from_db(-snr_db), 0, &(xy_trial_counts){0});
    return xy_codec_limit_search(trial->codec, SIZE_MAX) > 0;
}
