/* gmd: the geometric mean decomposition of Jiang, Li and Hager, H = Q R P^H, whose triangle R has
 * an even diagonal. TX precodes with P. RX decides the last stream first, and cancels each
 * decision from the streams before it. */
#include "lib/base/wide.h"
#include "lib/precode/codebooks/pam.h"
#include "lib/precode/families/open_loop.h"

/* Theory follows a chain of wrong decisions until it is this much rarer than a first error. */
#define PRECISE_RARITY 1e-6
#define QUICK_RARITY 2e-3

/* Row k of `mix` becomes P's column k, in the basis of V. */
static void decompose(const double *snr, size_t streams, xy_matrix *mix)
{
    double left[XY_MAX_ANTENNAS] = {0},
           mean = 1; /* squared: the diagonal, and its geometric mean */
    *mix = (xy_matrix){0};
    for (size_t k = 0; k < streams; k++) {
        left[k] = xy_clamp(snr[k], 1e-20, 1e20);
        mean *= pow(left[k], 1 / (double)streams);
        mix->at[k][k] = 1;
    }
    for (size_t k = 0; k + 1 < streams; k++) {
        /* A rotation with an entry from the mean's other side brings this one to the mean. */
        size_t other = k + 1;
        for (size_t j = k + 2; j < streams; j++)
            other = (left[k] > mean) == (left[j] < left[other]) ? j : other;
        const double share = xy_clamp((left[k] - mean) / (left[k] - left[other]), 0, 1),
                     sine = sqrt(share), cosine = sqrt(1 - share), product = left[k] * left[other];
        for (size_t i = 0; i < streams; i++) {
            const xy_cd own = mix->at[k][i], its = mix->at[other][i];
            mix->at[other][i] = mix->at[k + 1][i];
            mix->at[k][i] = cosine * own + sine * its;
            mix->at[k + 1][i] = cosine * its - sine * own;
        }
        left[other] = left[k + 1];
        left[k + 1] = product / mean;
    }
}

static void write_precoder(const xy_codec *codec, const xy_svd *svd, float *precoder)
{
    const size_t streams = codec->shape.streams, lanes = codec->lanes,
                 rank = xy_rank_of(&codec->shape);
    for (size_t lane = 0; lane < lanes; lane++) {
        double snr[XY_MAX_ANTENNAS];
        xy_matrix mix;
        xy_snr_on_lane(codec, svd, lane, snr);
        decompose(snr, streams, &mix);
        for (size_t entry = 0; entry < codec->shape.nt * streams; entry++) {
            xy_cf sum = 0;
            for (size_t k = 0; k < streams; k++)
                sum += (float)creal(mix.at[entry % streams][k]) *
                       xy_lane_get(xy_svd_v(svd), lanes, entry / streams * rank + k, lane);
            xy_lane_set(precoder, lanes, entry, lane, sum);
        }
    }
}

/* The scheme's state is R over its diagonal. */
static void create(xy_codec *codec)
{
    xy_qam_create(codec);
    codec->scheme_state = xy_arena_take(
        &codec->arena, codec->shape.streams * codec->shape.streams * codec->lanes, sizeof(xy_cf));
}

/* Stream k's combiner is q[k], at right angles to the estimated columns before it. On an ill
 * conditioned channel those are weak, and most of column k lies along them. So a small error in
 * their direction makes a large one in its gain. But RX knows that the diagonal is even, and the
 * first gain is measured well. This turns q[k] by the likeliest such error, as a weight on each
 * q[j]. A gain that lies further off than noise explains shows a stale precoder, and stays. */
static void weigh_axes(const xy_matrix *lower, size_t k, double variance, xy_cd *weights)
{
    enum { MOST_SIGMAS = 4 };
    const double even = creal(lower->at[0][0]), miss = even - creal(lower->at[k][k]);
    double along = 0;
    for (size_t j = 0; j < k; j++)
        along += creal(lower->at[k][j] * conj(lower->at[k][j]));
    const double spread = 2 * even * even + along,
                 turn =
                     pow(miss * even / MOST_SIGMAS, 2) < spread * variance / 2 ? miss / spread : 0;
    for (size_t j = 0; j < k; j++)
        weights[j] = turn * lower->at[k][j];
    weights[k] = 1;
}

/* What a combiner with these weights takes from stream `column`. */
static xy_cd gain_of(const xy_matrix *lower, const xy_cd *weights, size_t k, size_t column)
{
    xy_cd gain = 0;
    for (size_t j = 0; j <= k; j++)
        gain += conj(weights[j]) * lower->at[column][j];
    return gain;
}

static void equalise(xy_codec *codec, const float *effective, float noise)
{
    (void)noise;
    const size_t streams = codec->shape.streams, lanes = codec->lanes, nr = codec->shape.nr;
    for (size_t lane = 0; lane < lanes; lane++) {
        xy_matrix lower;
        xy_combine_by_qr(codec, effective, lane, 1, &lower);
        /* From the last, since each row is made from those before it. */
        for (size_t k = streams; k--;) {
            xy_cd weights[XY_MAX_ANTENNAS];
            weigh_axes(&lower, k, codec->estimate_error, weights);
            const double own = creal(gain_of(&lower, weights, k, k)),
                         inverse = own > 1e-20 ? 1 / own : 0;
            for (size_t r = 0; r < nr; r++) {
                xy_cd sum = 0;
                for (size_t j = 0; j <= k; j++)
                    sum += conj(weights[j]) * xy_lane_get(codec->combiner, lanes, j * nr + r, lane);
                xy_lane_set(codec->combiner, lanes, k * nr + r, lane, (xy_cf)(inverse * sum));
            }
            for (size_t j = k + 1; j < streams; j++)
                xy_lane_set(codec->scheme_state, lanes, k * streams + j, lane,
                            (xy_cf)(inverse * gain_of(&lower, weights, k, j)));
        }
    }
}

static inline float nearest_point(float sample, float step)
{
    const float reach = (XY_AXIS_SPAN - step) / 2, above = sample > -reach ? sample : -reach;
    return (float)(int32_t)(((above < reach ? above : reach) + XY_AXIS_SPAN / 2.0F) / step) * step -
           reach;
}

XY_WIDE static void cancel(float *samples, const xy_codec *codec, size_t uses)
{
    const size_t streams = codec->shape.streams, lanes = codec->lanes;
    const float *restrict couplings = codec->scheme_state,
                          step = XY_AXIS_SPAN /
                                 (float)xy_qam_levels(xy_bits_per_stream(&codec->shape));
    for (size_t use = 0; use < uses; use++, samples += 2 * streams * lanes)
        for (size_t j = streams - 1; j > 0; j--)
            for (size_t k = 0; k < j; k++) {
                const float *restrict later = samples + 2 * j * lanes;
                float *restrict own = samples + 2 * k * lanes;
                for (size_t lane = 0; lane < lanes; lane++) {
                    const xy_cf decided = xy_complex(nearest_point(later[lane], step),
                                                     nearest_point(later[lanes + lane], step));
                    xy_lane_set(
                        own, lanes, 0, lane,
                        xy_lane_get(own, lanes, 0, lane) -
                            xy_mul(xy_lane_get(couplings, lanes, k * streams + j, lane), decided));
                }
            }
}

/* R is real, so each axis has a chain of decisions of its own. */
typedef struct propagation {
    xy_matrix lower;
    size_t streams, size;
    double step_sigmas, least_chance;
    xy_rng rng;
    double missed[XY_MAX_ANTENNAS]; /* the decided level less the sent one */
    double wrong_bits[XY_MAX_ANTENNAS];
} propagation;

/* That a sample with this offset is decided at least `away` levels too high. */
static double chance_of_miss(const propagation *chain, double offset, size_t away)
{
    return (1 - (double)away / (double)chain->size) *
           erfc(((double)away - 0.5 - offset) * chain->step_sigmas / sqrt(2)) / 2;
}

/* Add the errors of the first `left` streams, given the misses of the rest. */
/* NOLINTNEXTLINE(misc-no-recursion): one level for each stream. */
static void follow(propagation *chain, size_t left, double chance)
{
    /* A rare chain is followed now and then, and counts for more, which keeps the mean. */
    if (chance <= chain->least_chance * xy_rng_uniform(&chain->rng))
        return;
    chance = fmax(chance, chain->least_chance);
    const size_t k = left - 1;
    double offset = 0, right = 1;
    for (size_t j = left; j < chain->streams; j++)
        offset -= chain->missed[j] * creal(chain->lower.at[j][k]) / creal(chain->lower.at[0][0]);
    chain->wrong_bits[k] += chance * xy_pam_wrong_bits(chain->size, chain->step_sigmas, offset);
    for (int way = -1; k && way <= 1; way += 2) {
        double at_least = chance_of_miss(chain, way * offset, 1);
        right -= at_least;
        for (size_t away = 1; chance * at_least > 1e-3 * chain->least_chance; away++) {
            const double further = chance_of_miss(chain, way * offset, away + 1);
            chain->missed[k] = way * (double)away;
            follow(chain, k, chance * (at_least - further));
            at_least = further;
        }
    }
    chain->missed[k] = 0;
    if (k)
        follow(chain, k, chance * right);
}

static void theory(xy_theory *cache, const double *snr, xy_pair_errors *pairs)
{
    const xy_shape *shape = xy_theory_shape(cache);
    const size_t streams = shape->streams, bits = xy_bits_per_stream(shape);
    propagation chain = {.streams = streams, .size = xy_qam_levels(bits)};
    xy_matrix columns;
    decompose(snr, streams, &columns);
    for (size_t entry = 0; entry < streams * streams; entry++)
        columns.at[entry / streams][entry % streams] *=
            sqrt(xy_clamp(snr[entry % streams], 1e-20, 1e20));
    xy_matrix_lq(&columns, streams, streams, &chain.lower);
    const double own_snr = pow(creal(chain.lower.at[0][0]), 2) / (double)streams;
    chain.step_sigmas = xy_qam_step(bits) * sqrt(2 * own_snr);
    chain.least_chance = chance_of_miss(&chain, 0, 1) *
                         (xy_theory_wants_precision(cache) ? PRECISE_RARITY : QUICK_RARITY);
    memcpy(&chain.rng.state, snr, sizeof chain.rng.state);
    follow(&chain, streams, 1);
    /* A word's first error owes nothing to propagation. */
    memset(pairs, 0, xy_pairs_of(shape) * sizeof *pairs);
    for (size_t k = 0; k < streams; k++) {
        xy_pair_errors *pair = &pairs[xy_pair_of_stream(shape, k)];
        const double before = pair->wrong_bits;
        xy_qam_add_errors(bits, own_snr, false, pair);
        pair->wrong_bits = before + 2 * chain.wrong_bits[k];
    }
}

static const xy_family family = {
    .check = xy_qam_check,
    .create = create,
    .adopt = xy_qam_adopt,
    .precoder = write_precoder,
    .encode = xy_qam_encode,
    .equalise = equalise,
    .tune = xy_qam_tune,
    .condition = cancel,
    .decide = xy_qam_decide,
    .theory = theory,
};

const xy_scheme xy_scheme_gmd = {
    .name = "gmd",
    .family = &family,
    .traits = XY_BASELINE | XY_OWN_RECEIVER | XY_DECIDES_BY_AXIS | XY_SLOW_THEORY,
    .why_no_llrs = "each stream's noise depends on the hard decisions before it",
    .magnifies_error = "RX measures the weak part of the channel poorly, and its decisions are too "
                       "often wrong to improve on that",
};
