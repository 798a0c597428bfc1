/* The schemes from H to decoded bits, through the public interface. */
#include "../support.h"

#include "lib/kernels/kernels.h"
#include "lib/precode/traits.h"
#include "xylink/scheme.h"

enum { LANES = 16, USES = 256, MATRIX = 2 * 64 * LANES, VECTORS = 2 * 8 * LANES * USES };

typedef struct link {
    xy_shape shape;
    xy_codec *tx, *rx;
    xy_rng rng;
    float noise;
    float h[MATRIX], precoder[MATRIX], effective[MATRIX];
    float symbols[VECTORS], sent[VECTORS], received[VECTORS];
    uint16_t labels[VECTORS / 2], decoded[VECTORS / 2];
} link_under_test;

static link_under_test l;

/* A Rayleigh channel, or else a diagonal one. */
static void open_link(const char *scheme, xy_shape shape, const double *values, double noise)
{
    xy_error error;
    l.shape = shape;
    l.noise = (float)noise;
    l.rng.state = shape.bits;
    for (size_t i = 0; i < shape.nr * shape.nt * LANES; i++) {
        const size_t r = i / LANES / shape.nt, t = i / LANES % shape.nt;
        xy_lane_set(l.h, LANES, i / LANES, i % LANES,
                    values ? (xy_cf)(r == t ? values[r] : 0) : xy_rng_gaussian(&l.rng));
    }
    xy_svd *svd = xy_svd_create(shape.nr, shape.nt, LANES, XY_SVD_JACOBI, &error);
    assert_true(xy_svd_execute(svd, l.h));
    l.tx = xy_codec_create(scheme, &shape, LANES, &error);
    l.rx = xy_codec_create(scheme, &shape, LANES, &error);
    assert_ok(l.tx && l.rx, &error);
    xy_codec_choose(l.tx, svd, l.noise);
    xy_codec_precoder(l.tx, svd, l.precoder);
    xy_svd_destroy(svd);

    for (size_t i = 0; i < shape.nr * shape.streams * LANES; i++) {
        const size_t r = i / LANES / shape.streams, s = i / LANES % shape.streams, lane = i % LANES;
        xy_cf sum = 0;
        for (size_t t = 0; t < shape.nt; t++)
            sum += xy_lane_get(l.h, LANES, r * shape.nt + t, lane) *
                   xy_lane_get(l.precoder, LANES, t * shape.streams + s, lane);
        xy_lane_set(l.effective, LANES, i / LANES, lane, sum);
    }
    assert_true(xy_codec_set_plan(l.rx, xy_codec_plan(l.tx)));
    xy_codec_tune(l.rx, l.effective, l.noise);
}

static void close_link(void)
{
    xy_codec_destroy(l.tx);
    xy_codec_destroy(l.rx);
}

/* Send one batch and count its wrong bits. */
static double exchange(void)
{
    xy_error error;
    const size_t count = l.shape.streams * LANES * USES;
    const uint8_t *widths = xy_codec_label_bits(l.tx);
    for (size_t i = 0; i < count; i++)
        l.labels[i] = (uint16_t)(xy_rng_next(&l.rng) >> 48 >> (16 - widths[i % (count / USES)]));
    xy_codec_encode(l.tx, l.labels, l.symbols, USES);
    xy_codec_multiply(l.tx, l.precoder, l.shape.nt, l.shape.streams, l.symbols, l.sent, USES);
    xy_codec_multiply(l.tx, l.h, l.shape.nr, l.shape.nt, l.sent, l.received, USES);
    xy_kernels_select(&error)->add_noise(xy_rng_next(&l.rng), 0, sqrtf(l.noise), l.received,
                                         l.shape.nr * LANES * USES);
    xy_codec_decode(l.rx, l.received, l.decoded, USES);
    double wrong = 0;
    for (size_t i = 0; i < count; i++)
        wrong += __builtin_popcount((l.labels[i] ^ l.decoded[i]) &
                                    ((1U << widths[i % (count / USES)]) - 1));
    return wrong;
}

static double exact_ber(const char *scheme, xy_shape shape, const double *values, double noise)
{
    xy_error error;
    xy_error_rates rates;
    assert_ok(xy_exact_rates(scheme, &shape, values, noise, &rates, &error), &error);
    return rates.ber;
}

static double noise_for(const char *scheme, xy_shape shape, const double *values, double ber)
{
    double low_db = -120, high_db = 0;
    while (high_db - low_db > 0.2) {
        const double middle_db = (low_db + high_db) / 2;
        *(exact_ber(scheme, shape, values, xy_from_db(middle_db)) < ber ? &low_db : &high_db) =
            middle_db;
    }
    return xy_from_db(low_db);
}

static bool needs_every_antenna(const char *name)
{
    return !strcmp(name, "zf") || !strcmp(name, "mmse") || !strcmp(name, "ml");
}

static bool is_allowed(const char *name, const xy_shape *shape)
{
    if (!strncmp(name, "max-dmin", 8) && shape->bits > 6 * shape->streams)
        return false;
    if (strchr("xy", *name) || strstr(name, "-dmin") || !strcmp(name, "adaptive"))
        return shape->streams % 2 == 0;
    if (!strcmp(name, "alamouti"))
        return shape->nt == 2 && shape->streams == 2;
    return needs_every_antenna(name) ? shape->streams == shape->nt
                                     : shape->streams == shape->nr || strcmp(name, "ci") != 0;
}

TEST(every_shape_is_error_free_without_noise_and_sends_unit_power)
{
    for (size_t scheme = 0; xy_scheme_name(scheme); scheme++)
        for (size_t nt = 2; nt <= 8; nt++)
            for (size_t nr = 2; nr <= 8; nr++)
                for (size_t streams = 1; streams <= xy_min(nr, nt); streams++) {
                    xy_error error;
                    const size_t bits = 2 + 2 * ((nt + nr + streams / 2) % 4);
                    const char *name = xy_scheme_name(scheme);
                    const xy_shape shape = {nt, nr, streams, bits * streams};
                    const bool allowed = is_allowed(name, &shape);
                    assert_int_equal(xy_scheme_check(name, &shape, &error), allowed);
                    if (!allowed || (!thorough() && (nt + nr + scheme) % 7))
                        continue;
                    open_link(name, shape, NULL, 1e-10);
                    assert_near(exchange(), 0, 0);
                    double power = 0;
                    for (size_t i = 0; i < 2 * nt * LANES * USES; i++)
                        power += l.sent[i] * l.sent[i];
                    /* thp leaves room for the modulo, which weak interference does not take up. */
                    const double spare = strcmp(name, "thp") ? 0 : ldexp(1, -(int)bits);
                    assert_between(power / (LANES * USES), 0.96 - spare, 1.04);
                    close_link();
                }
}

/* On every lane, for a matrix of 2x2. */
static bool has_orthogonal_columns(const float *matrix)
{
    for (size_t lane = 0; lane < LANES; lane++) {
        xy_cf product = 0;
        for (size_t row = 0; row < 2; row++)
            product += conjf(xy_lane_get(matrix, LANES, 2 * row, lane)) *
                       xy_lane_get(matrix, LANES, 2 * row + 1, lane);
        if (cabsf(product) > 1e-4F)
            return false;
    }
    return true;
}

TEST(a_scheme_declares_the_traits_that_its_precoder_shows)
{
    for (size_t scheme = 0; xy_scheme_name(scheme); scheme++) {
        const char *name = xy_scheme_name(scheme);
        open_link(name, (xy_shape){2, 2, 2, 8}, NULL, 0.01);
        bool follows_channel = false;
        for (size_t i = 0; i < (size_t)8 * LANES; i++)
            follows_channel |= l.precoder[i] != l.precoder[i - i % LANES];
        assert_int_equal(xy_scheme_has(name, XY_OPEN_LOOP), !follows_channel);
        assert_int_equal(xy_scheme_has(name, XY_KEEPS_SUBCHANNELS),
                         has_orthogonal_columns(l.precoder) && has_orthogonal_columns(l.effective));
        close_link();
    }
}

TEST(a_scheme_declares_that_it_moves_bits_if_it_does)
{
    const xy_shape shape = {4, 4, 4, 16};
    for (size_t scheme = 0; xy_scheme_name(scheme); scheme++) {
        const char *name = xy_scheme_name(scheme);
        if (!is_allowed(name, &shape))
            continue;
        open_link(name, shape, NULL, 0.01);
        bool has_uneven_bits = false;
        for (size_t i = 0; i < shape.streams * LANES; i++)
            has_uneven_bits |= xy_codec_label_bits(l.tx)[i] != 4;
        assert_int_equal(xy_scheme_has(name, XY_MOVES_BITS), has_uneven_bits);
        close_link();
    }
}

TEST(simulated_error_rates_match_the_exact_ones)
{
    const double values[] = {2.9, 2.1, 1.2, 0.5};
    for (size_t scheme = 0; xy_scheme_name(scheme); scheme++)
        for (size_t bits = 8; bits <= 32; bits += 8) {
            const char *name = xy_scheme_name(scheme);
            const xy_shape shape = {5, 4, 4, bits};
            /* The scenarios check the rates that are a mean over U or V. Those of e-dmin are slow.
             */
            if (!strcmp(name, "thp") || !strcmp(name, "svd-bicm") || !is_allowed(name, &shape) ||
                (!thorough() && !strcmp(name, "e-dmin") && bits > 8))
                continue;
            const double noise = noise_for(name, shape, values, 1e-2);
            open_link(name, shape, values, noise);
            double wrong = 0, sent = 0;
            while (wrong < 30000) {
                wrong += exchange();
                sent += (double)(bits * LANES * USES);
            }
            assert_near(wrong / sent / exact_ber(name, shape, values, noise), 1, 0.035);
            close_link();
        }
}

TEST(adaptive_keeps_to_the_bits_and_the_power_on_every_channel)
{
    for (size_t streams = 2; streams <= 8; streams += 2)
        for (size_t bits = 2; bits <= 8 * streams; bits += thorough() ? 2 : 6)
            for (int snr_db = -20; snr_db <= 100; snr_db += 24) {
                open_link("adaptive", (xy_shape){8, streams, streams, bits}, NULL,
                          xy_from_db(-snr_db));
                /* Every label occurs equally often, so the mean is exact. */
                for (size_t i = 0; i < streams * LANES * USES; i++)
                    l.labels[i] = (uint16_t)(i / (streams * LANES));
                xy_codec_encode(l.tx, l.labels, l.symbols, USES);
                xy_codec_multiply(l.tx, l.precoder, 8, streams, l.symbols, l.sent, USES);
                for (size_t lane = 0; lane < LANES; lane++) {
                    double power = 0;
                    size_t carried = 0;
                    for (size_t i = 0; i < (size_t)8 * USES; i++)
                        power += xy_power(xy_lane_get(l.sent, LANES, i, lane)) / USES;
                    for (size_t stream = 0; stream < streams; stream++)
                        carried += xy_codec_label_bits(l.rx)[stream * LANES + lane];
                    assert_near(power, 1, 1e-4);
                    assert_int_equal(carried, bits);
                }
                close_link();
            }
}

/* Floating-point ML on the last batch of a 2x2 link: try every point of the codebook. */
static double wrong_bits_in_floating_point(bool paired)
{
    const size_t points = (size_t)1 << (l.shape.bits / 2);
    static uint16_t every_label[2 * LANES * USES];
    static float symbols[4 * LANES * USES], heard[4 * LANES * USES];
    for (size_t i = 0; i < XY_COUNT(every_label); i++)
        every_label[i] = (uint16_t)(i / LANES / 2);
    xy_codec_encode(l.tx, every_label, symbols, points);
    xy_codec_multiply(l.tx, l.effective, 2, 2, symbols, heard, points);
    double wrong = 0;
    for (size_t i = 0; i < (size_t)2 * LANES * USES; i++) {
        /* The channel is real and diagonal, so a label shows in just two of the four reals. */
        const size_t first = i / LANES % 2 * (paired ? LANES : 2 * LANES) + i % LANES;
        const size_t second = paired ? 2 * LANES : LANES;
        const float *y = l.received + i / LANES / 2 * 4 * LANES + first;
        double least = INFINITY;
        size_t best = 0;
        for (size_t label = 0; label < points; label++) {
            const float *x = heard + 4 * label * LANES + first;
            const double strong = y[0] - x[0], weak = y[second] - x[second];
            if (strong * strong + weak * weak < least) {
                least = strong * strong + weak * weak;
                best = label;
            }
        }
        wrong += __builtin_popcountl(best ^ l.labels[i]);
    }
    return wrong;
}

/* Both decoders see the same noise, so their difference is far more precise than either count. */
static double fixed_point_loss_db(const char *scheme, size_t bits, double beta)
{
    const xy_shape shape = {2, 2, 2, bits};
    const double values[] = {1, 1 / beta}, noise = noise_for(scheme, shape, values, 1e-3);
    open_link(scheme, shape, values, noise);
    double fixed = 0, floating = 0;
    while (floating < (bits == 16 ? 10000 : 2000)) {
        fixed += exchange();
        floating += wrong_bits_in_floating_point(strcmp(scheme, "svd") != 0);
    }
    close_link();
    const double per_db = log(exact_ber(scheme, shape, values, noise * xy_from_db(0.1)) /
                              exact_ber(scheme, shape, values, noise)) /
                          0.1;
    return log(fixed / floating) / per_db;
}

TEST(fixed_point_loses_under_a_fiftieth_of_a_db)
{
    const double betas[] = {1, 2, 5, 12, 30, 100, 300, 1000};
    /* The other baselines share svd's decoder. */
    const char *const schemes[] = {"svd",        "x-code",  "x-precoder", "y-code",
                                   "y-precoder", "y-exact", "adaptive"};
    for (size_t scheme = 0; scheme < XY_COUNT(schemes); scheme++)
        for (size_t bits = 4; bits <= 16; bits += 4)
            for (size_t i = 0; i < XY_COUNT(betas); i++)
                if (thorough() || (bits < 16 && (scheme + bits / 4 + i) % 4 == 0))
                    assert_near(fixed_point_loss_db(schemes[scheme], bits, betas[i]), 0, 0.02);
}

TEST(a_dead_channel_or_a_wrong_plan_does_no_harm)
{
    open_link("y-precoder", (xy_shape){2, 2, 2, 8}, (double[]){0, 0}, 0);
    assert_near(exchange() / (8 * LANES * USES), 0.5, 0.02);
    const uint16_t plan[LANES] = {[3] = 256};
    assert_false(xy_codec_set_plan(l.rx, plan));
    close_link();
}

TEST(impossible_shapes_are_refused_with_the_mend)
{
    static const struct {
        const char *scheme;
        xy_shape shape;
        const char *mend;
    } cases[] = {
        {"x-code", {3, 3, 3, 12}, "even"},
        {"svd", {2, 4, 3, 12}, "Use 1 to 2"},
        {"zf", {4, 2, 2, 8}, "Lower nt to 2"},
        {"ml", {4, 4, 2, 8}, "Use 4 streams"},
        {"alamouti", {3, 3, 2, 8}, "nt = 2"},
        {"x-code", {2, 2, 2, 6}, "multiple of 4"},
        {"y-code", {2, 2, 2, 18}, "from 2 to 16"},
        {"z-code", {2, 2, 2, 8}, "y-precoder"},
        {"svd", {9, 2, 2, 8}, "1 to 8"},
        {"svd", {4, 2, 4, 8}, "Use 1 to 2"},
        {"adaptive", {2, 2, 2, 7}, "even number"},
        {"svd:x", {2, 2, 2, 8}, "give the streams"},
        {"svd:22", {2, 2, 2, 8}, "give the streams"},
        {"svd@1", {2, 2, 2, 8}, "x-code and y-code do"},
        {"x-code@46", {2, 2, 2, 8}, "0 to 45 degrees"},
        {"x-code@", {2, 2, 2, 8}, "0 to 45 degrees"},
        {"y-code@0.1/0.2", {2, 2, 2, 8}, "one for each pair"},
        {"y-code@0.1.2", {2, 2, 2, 8}, "from 0 to 0.9"},
    };
    for (size_t i = 0; i < XY_COUNT(cases); i++) {
        xy_error error;
        assert_null(xy_codec_create(cases[i].scheme, &cases[i].shape, LANES, &error));
        assert_int_equal(error.status, XY_BAD_INPUT);
        assert_contains(error.message, cases[i].mend);
    }
}

TEST(a_product_may_be_wider_than_any_channel)
{
    enum { COLUMNS = 20, FLOATS = 2 * COLUMNS * XY_LANE_GROUP };
    float ones[FLOATS], out[2 * XY_LANE_GROUP];
    xy_error why;
    for (size_t i = 0; i < FLOATS; i++)
        ones[i] = 1;
    xy_codec *codec = xy_codec_create("svd", &(xy_shape){2, 2, 2, 4}, XY_LANE_GROUP, &why);
    xy_codec_multiply(codec, ones, 1, COLUMNS, ones, out, 1);
    assert_near(cabsf(xy_lane_get(out, XY_LANE_GROUP, 0, 5) - 2 * COLUMNS * I), 0, 0);
    xy_codec_destroy(codec);
}

static void no_precoder(const xy_shape *shape, const xy_scheme_channel *channel, float *precoder,
                        uint16_t *plan)
{
    (void)shape, (void)channel;
    *precoder = *plan = 0;
}

static void map_qpsk(const xy_shape *shape, const uint16_t *plan, const uint16_t *labels,
                     float *symbols)
{
    (void)plan;
    for (size_t i = 0; i < 2 * shape->streams; i++)
        symbols[i] = (labels[i / 2] >> i % 2 & 1 ? 1.0F : -1.0F) / sqrtf(2 * (float)shape->streams);
}

static void no_decision(const xy_shape *shape, const uint16_t *plan, const float *effective,
                        float noise, const float *received, uint16_t *labels)
{
    (void)shape, (void)plan, (void)effective, (void)noise, (void)received;
    *labels = 0;
}

/* It must come last, since the other tests go through every scheme. */
TEST(a_bad_descriptor_is_refused_by_its_cause_and_a_shorter_one_is_taken)
{
    const size_t size = sizeof(xy_scheme_descriptor);
    const struct {
        xy_scheme_descriptor descriptor;
        const char *words;
    } cases[] = {
        {{0, "mine", no_precoder, map_qpsk, .decide = no_decision}, "size of 0"},
        {{size + 8, "mine", no_precoder, map_qpsk, .decide = no_decision},
         "this library's headers"},
        {{size, "Mine:2", no_precoder, map_qpsk, .decide = no_decision}, "lower-case"},
        {{size, "svd", no_precoder, map_qpsk, .decide = no_decision}, "scheme svd already"},
        {{size, "mine", no_precoder, .map = map_qpsk}, "decide"},
    };
    xy_error error;
    for (size_t i = 0; i < XY_COUNT(cases); i++) {
        assert_false(xy_scheme_register(&cases[i].descriptor, &error));
        assert_contains(error.message, cases[i].words);
    }
    const xy_scheme_descriptor shorter = {offsetof(xy_scheme_descriptor, plan_entries),
                                          "mine",
                                          no_precoder,
                                          map_qpsk,
                                          no_decision,
                                          .plan_entries = SIZE_MAX};
    assert_ok(xy_scheme_register(&shorter, &error), &error);
    xy_error_rates rates;
    assert_false(
        xy_exact_rates("mine", &(xy_shape){2, 2, 2, 4}, (double[]){1, 1}, 1, &rates, &error));
    assert_contains(error.message, "no exact error rates");
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(a_product_may_be_wider_than_any_channel),
        cmocka_unit_test(every_shape_is_error_free_without_noise_and_sends_unit_power),
        cmocka_unit_test(a_scheme_declares_the_traits_that_its_precoder_shows),
        cmocka_unit_test(a_scheme_declares_that_it_moves_bits_if_it_does),
        cmocka_unit_test(simulated_error_rates_match_the_exact_ones),
        cmocka_unit_test(adaptive_keeps_to_the_bits_and_the_power_on_every_channel),
        cmocka_unit_test(fixed_point_loses_under_a_fiftieth_of_a_db),
        cmocka_unit_test(a_dead_channel_or_a_wrong_plan_does_no_harm),
        cmocka_unit_test(impossible_shapes_are_refused_with_the_mend),
        cmocka_unit_test(a_bad_descriptor_is_refused_by_its_cause_and_a_shorter_one_is_taken),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
