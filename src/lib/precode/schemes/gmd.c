/* gmd: the geometric mean decomposition of Jiang, Li and Hager, H = Q R P^H, whose triangle R has
 * an even diagonal. TX precodes with P. RX decides the last stream first, and cancels each
 * decision from the streams before it. */
#include "lib/base/wide.h"
#include "lib/precode/codebooks/pam.h"
#include "lib/precode/families/open_loop.h"

/* Theory follows a chain of wrong decisions until it is this much rarer than a first error. */
#define PRECISE_RARITY 1e-6
#define QUICK_RARITY 2e-3

enum { GROUP = XY_LANE_GROUP };

XY_WIDE_PART void find_means(const xy_loading *gains, size_t streams, double *mean)
{
    XY_EACH_LANE (i)
        mean[i] = gains->snr[0][i];
    for (size_t k = 1; k < streams; k++)
        XY_EACH_LANE (i)
            mean[i] *= gains->snr[k][i];
    /* Square roots are far quicker than pow. */
    for (; streams % 2 == 0; streams /= 2)
        XY_EACH_LANE (i)
            mean[i] = sqrt(mean[i]);
    for (size_t i = 0; streams > 1 && i < GROUP; i++)
        mean[i] = pow(mean[i], 1 / (double)streams);
}

/* Bring the entry that lies furthest on the mean's other side from entry k to the place after it.
 */
XY_WIDE_PART void fetch_partner(double (*left)[GROUP], const double *mean, size_t k, size_t streams,
                                xy_matrices *mix)
{
    for (size_t j = k + 2; j < streams; j++) {
        int32_t further[GROUP];
        XY_EACH_LANE (i) {
            const double next = left[k + 1][i], its = left[j][i];
            further[i] = (left[k][i] - mean[i]) * (next - its) > 0;
            left[k + 1][i] = further[i] ? its : next;
            left[j][i] = further[i] ? next : its;
        }
        for (size_t column = 0; column < streams; column++)
            xy_swap_where(further, mix->at[k + 1][column][0], mix->at[j][column][0]);
    }
}

/* Row k of `mix` becomes P's column k, in the basis of V. The SNRs are used up. */
XY_WIDE static void decompose(xy_loading *gains, size_t streams, xy_matrices *mix)
{
    double(*left)[GROUP] = gains->snr,
    mean[GROUP]; /* squared: the diagonal, and its geometric mean */
    find_means(gains, streams, mean);
    for (size_t k = 0; k < streams; k++)
        for (size_t column = 0; column < streams; column++)
            XY_EACH_LANE (i)
                xy_set_element(mix, k, column, i, k == column);
    for (size_t k = 0; k + 1 < streams; k++) {
        /* A rotation with an entry from the mean's other side brings this one to the mean. */
        float sine[GROUP], cosine[GROUP];
        fetch_partner(left, mean, k, streams, mix);
        XY_EACH_LANE (i) {
            const double ratio = (left[k][i] - mean[i]) / (left[k][i] - left[k + 1][i]),
                         above = ratio > 0 ? ratio : 0, share = above < 1 ? above : 1;
            sine[i] = sqrtf((float)share);
            cosine[i] = sqrtf((float)(1 - share));
            left[k + 1][i] *= left[k][i] / mean[i];
        }
        for (size_t column = 0; column < streams; column++)
            XY_EACH_LANE (i) {
                const float own = mix->at[k][column][0][i], its = mix->at[k + 1][column][0][i];
                mix->at[k][column][0][i] = cosine[i] * own + sine[i] * its;
                mix->at[k + 1][column][0][i] = cosine[i] * its - sine[i] * own;
            }
    }
}

static void write_precoder(const xy_codec *codec, const xy_svd *svd, float *precoder)
{
    for (size_t first = 0; first < codec->lanes; first += GROUP) {
        xy_loading gains;
        xy_matrices mix;
        xy_snr_on_group(codec, svd, first, &gains);
        decompose(&gains, codec->shape.streams, &mix);
        xy_precode_with_mix(codec, svd, first, &mix, codec->shape.streams, precoder);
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
XY_WIDE_PART void weigh_axes(const xy_matrices *lower, size_t k, float variance,
                             xy_matrices *weights)
{
    enum { MOST_SIGMAS = 4 };
    float along[GROUP] = {0}, turn[GROUP];
    for (size_t j = 0; j < k; j++)
        XY_EACH_LANE (i)
            along[i] += xy_power(xy_element(lower, k, j, i));
    XY_EACH_LANE (i) {
        const float even = lower->at[0][0][0][i], miss = even - lower->at[k][k][0][i],
                    spread = 2 * even * even + along[i], sigmas = miss * even / MOST_SIGMAS;
        turn[i] = sigmas * sigmas < spread * variance / 2 ? miss / spread : 0;
        xy_set_element(weights, k, k, i, 1);
    }
    for (size_t j = 0; j < k; j++)
        XY_EACH_LANE (i)
            xy_set_element(weights, k, j, i, turn[i] * xy_element(lower, k, j, i));
}

/* Row k of the weights, conjugated, times a column of k + 1 entries that lie `step` floats apart.
 * The column is laid out for `lanes`, and the result for one group. */
XY_WIDE_PART void weigh(const xy_matrices *weights, size_t k, const float *column, size_t step,
                        size_t lanes, float *sum)
{
    XY_EACH_LANE (i)
        xy_lane_set(sum, GROUP, 0, i, 0);
    for (size_t j = 0; j <= k; j++)
        XY_EACH_LANE (i)
            xy_lane_set(sum, GROUP, 0, i,
                        xy_lane_get(sum, GROUP, 0, i) +
                            xy_mul_conj(xy_lane_get(column + j * step, lanes, 0, i),
                                        xy_element(weights, k, j, i)));
}

XY_WIDE static void equalise_group(xy_codec *codec, const float *effective, size_t first)
{
    const size_t streams = codec->shape.streams, lanes = codec->lanes, nr = codec->shape.nr;
    float *combiner = codec->combiner + first, *couplings = (float *)codec->scheme_state + first;
    xy_matrices lower, weights;
    xy_combine_by_qr(codec, effective, first, 1, &lower, NULL);
    /* From the last, since each row is made from those before it. */
    for (size_t k = streams; k--;) {
        float sum[2 * GROUP], inverse[GROUP];
        weigh_axes(&lower, k, codec->estimate_error, &weights);
        weigh(&weights, k, (const float *)lower.at[k], XY_COUNT(sum), GROUP, sum);
        XY_EACH_LANE (i)
            inverse[i] = sum[i] > 1e-20F ? 1 / sum[i] : 0;
        for (size_t r = 0; r < nr; r++) {
            weigh(&weights, k, combiner + 2 * r * lanes, 2 * nr * lanes, lanes, sum);
            XY_EACH_LANE (i)
                xy_lane_set(combiner, lanes, k * nr + r, i,
                            inverse[i] * xy_lane_get(sum, GROUP, 0, i));
        }
        for (size_t j = k + 1; j < streams; j++) {
            weigh(&weights, k, (const float *)lower.at[j], XY_COUNT(sum), GROUP, sum);
            XY_EACH_LANE (i)
                xy_lane_set(couplings, lanes, k * streams + j, i,
                            inverse[i] * xy_lane_get(sum, GROUP, 0, i));
        }
    }
}

static void equalise(xy_codec *codec, const float *effective, float noise)
{
    (void)noise;
    for (size_t first = 0; first < codec->lanes; first += GROUP)
        equalise_group(codec, effective, first);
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
                XY_ALL_LANES (lane, lanes) {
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
    xy_loading gains;
    xy_matrices mix;
    xy_snr_on_every_lane(snr, streams, &gains);
    decompose(&gains, streams, &mix);
    for (size_t k = 0; k < streams; k++)
        for (size_t j = 0; j < streams; j++)
            columns.at[k][j] = mix.at[k][j][0][0] * sqrt(xy_clamp(snr[j], 1e-20, 1e20));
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
