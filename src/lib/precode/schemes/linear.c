/* zf and mmse: spatial multiplexing with a linear receiver. */
#include "lib/precode/codebooks/pam.h"
#include "lib/precode/families/open_loop.h"

/* The values of the other streams' symbols that mmse's theory takes. If there are more, it draws
 * that many. */
enum { PRECISE_WORDS = 4096, QUICK_WORDS = 16 };

static void force_zeros(xy_codec *codec, const float *effective, float noise)
{
    (void)noise;
    xy_mmse_equaliser(codec, effective, 0);
}

/* (H^H H + loading I)^-1, for a noise of 1. */
static void invert_gram(size_t streams, const double *gains, double loading, xy_matrix *inverse)
{
    xy_matrix lower, gram;
    xy_triangle_of_gains(streams, gains, &lower);
    for (size_t i = 0; i < streams; i++)
        for (size_t j = 0; j <= i; j++) {
            gram.at[i][j] = i == j ? loading : 0;
            for (size_t k = 0; k <= j; k++)
                gram.at[i][j] += conj(lower.at[i][k]) * lower.at[j][k];
        }
    xy_matrix_invert(&gram, streams, inverse);
}

/* The streams' noises are correlated, so there is no closed form for a word. */
static void clear(const xy_shape *shape, xy_pair_errors *pairs)
{
    for (size_t pair = 0; pair < xy_pairs_of(shape); pair++)
        pairs[pair] = (xy_pair_errors){.log_all_right = NAN};
}

static void zf_theory(xy_theory *cache, const double *gains, xy_pair_errors *pairs)
{
    const xy_shape *shape = xy_theory_shape(cache);
    xy_matrix inverse;
    invert_gram(shape->streams, gains, 0, &inverse);
    clear(shape, pairs);
    for (size_t k = 0; k < shape->streams; k++)
        xy_qam_add_errors(xy_bits_per_stream(shape),
                          1 / (creal(inverse.at[k][k]) * (double)shape->streams), false,
                          &pairs[xy_pair_of_stream(shape, k)]);
}

/* What the other streams leave on stream k's in-phase axis, in steps. `word` holds their levels. */
static double crosstalk(const xy_cd *couplings, size_t streams, size_t k, size_t size,
                        uint64_t word)
{
    double sum = 0;
    for (size_t j = 0; j < streams; j++)
        for (size_t part = 0; j != k && part < 2; part++, word /= size)
            sum +=
                (part ? cimag(couplings[j]) : creal(couplings[j])) * xy_centred(word % size, size);
    return sum;
}

/* With A that inverse and n streams, the biased estimate is (I - n A) s, plus noise. The crosstalk
 * is not Gaussian, so each of its values is taken by itself. */
static void mmse_theory(xy_theory *cache, const double *gains, xy_pair_errors *pairs)
{
    const xy_shape *shape = xy_theory_shape(cache);
    const size_t streams = shape->streams, bits = xy_bits_per_stream(shape),
                 all = (size_t)1 << bits * (streams - 1),
                 words =
                     xy_min(all, xy_theory_wants_precision(cache) ? PRECISE_WORDS : QUICK_WORDS);
    const double n = (double)streams;
    xy_rng rng = {xy_seed_of_gains(streams, gains)};
    xy_matrix a;
    invert_gram(streams, gains, n, &a);
    clear(shape, pairs);
    for (size_t k = 0; k < streams; k++) {
        const double bias = fmax(1 - n * creal(a.at[k][k]), 1e-12);
        double noise = creal(a.at[k][k]), wrong = 0;
        xy_cd couplings[XY_MAX_ANTENNAS];
        for (size_t j = 0; j < streams; j++) {
            couplings[j] = -n * a.at[k][j] / bias;
            noise -= n * creal(a.at[k][j] * conj(a.at[k][j]));
        }
        const double step_sigmas = xy_qam_step(bits) * bias * sqrt(2 / n / fmax(noise, 1e-24));
        for (size_t word = 0; word < words; word++)
            wrong += xy_pam_wrong_bits(xy_qam_levels(bits), step_sigmas,
                                       crosstalk(couplings, streams, k, xy_qam_levels(bits),
                                                 words == all ? word : xy_rng_next(&rng)));
        pairs[xy_pair_of_stream(shape, k)].bits += (double)bits;
        pairs[xy_pair_of_stream(shape, k)].wrong_bits += 2 * wrong / (double)words;
    }
}

#define LINEAR_FAMILY(equaliser, own_theory)                                                       \
    &(const xy_family)                                                                             \
    {                                                                                              \
        .traits =                                                                                  \
            XY_BASELINE | XY_OPEN_LOOP | XY_OWN_RECEIVER | XY_DECIDES_BY_AXIS | XY_DEPENDS_ON_V,   \
        .check = xy_open_loop_check, .create = xy_qam_create, .adopt = xy_qam_adopt,               \
        .precoder = xy_precode_with_identity, .encode = xy_qam_encode, .equalise = (equaliser),    \
        .tune = xy_qam_tune, .decide = xy_qam_decide, .theory = (own_theory)                       \
    }

const xy_scheme xy_scheme_zf = {
    .name = "zf",
    .family = LINEAR_FAMILY(force_zeros, zf_theory),
    /* Wrong decisions inflate a weak singular value, which would make this receiver mmse's. */
    .traits = XY_NEEDS_PILOTS_ALONE,
    .stream_gains = xy_triangle_gains,
    .draw_gains = xy_draw_triangle_gains,
    .gain_count = xy_triangle_gain_count,
};

const xy_scheme xy_scheme_mmse = {
    .name = "mmse",
    .family = LINEAR_FAMILY(xy_mmse_equaliser, mmse_theory),
    .traits = XY_SLOW_THEORY,
    .stream_gains = xy_triangle_gains,
    .draw_gains = xy_draw_triangle_gains,
    .gain_count = xy_triangle_gain_count,
};
