/* The corrections, against images and phases that are made here from their definitions. */
#include <lapacke.h>

#include "../support.h"
#include "modem/burst/burst_reader.h"
#include "modem/link/image_exchange.h"
#include "modem/phy/head/head_tx.h"

enum { LONGEST = 12000, START = 1200, MOST = 3 };

static xy_error error;
static xy_link_config settings = {.correct = true};
static xy_link_params params = {.link = &settings};
static xy_cf sent[MOST][LONGEST], received[MOST][LONGEST];
static const xy_view out = {{sent[0], sent[1], sent[2]}, 0},
                     in = {{received[0], received[1], received[2]}, 0};

typedef struct radios {
    size_t size;
    double cfo_cycles, crosstalk, snr_db, shared_deg, own_deg;
    xy_image images[XY_IMAGE_SIDES][MOST];
} radios;

/* With a far longer differentiator than the receiver's. */
static void add_image(xy_image image, xy_cf *samples, size_t count)
{
    enum { REACH = 40 };
    static xy_cf raw[LONGEST];
    float taps[REACH];
    memcpy(raw, samples, count * sizeof *raw);
    for (size_t k = 1; k < REACH; k++)
        taps[k] =
            (float)((k % 2 ? 1 : -1) * pow(cos(XY_PI / 2 * (double)k / REACH), 2) / (double)k);
    for (size_t i = REACH; i + REACH < count && xy_image_power(image) > 0; i++) {
        xy_cf slope = 0;
        for (size_t k = 1; k < REACH; k++)
            slope += taps[k] * (raw[i + k] - raw[i - k]);
        samples[i] += xy_mul_conj(image.flat, raw[i]) + xy_mul_conj(image.skew, slope);
    }
}

#define KEEP 0.94

static void add_phase(double degrees, xy_rng *rng, xy_cf (*chains)[LONGEST], size_t count,
                      size_t length)
{
    double phase = crealf(xy_rng_gaussian(rng));
    for (size_t i = 0; degrees > 0 && i < length; i++) {
        phase = KEEP * phase + sqrt(1 - KEEP * KEEP) * crealf(xy_rng_gaussian(rng));
        for (size_t chain = 0; chain < count; chain++)
            chains[chain][i] = xy_mul(chains[chain][i], xy_phasor(sqrt(2) * phase * degrees / 360));
    }
}

static void pass(const radios *air, xy_head_tx *head_tx, xy_rng *rng)
{
    const size_t head = params.layout.bursts[XY_FORWARD].head_end, length = START + head + 100;
    const float noise = params.layout.air.amplitude * (float)xy_amplitude_from_db(-air->snr_db);
    xy_head_tx_execute(head_tx, 0, (uint8_t[120]){0}, &out);
    for (size_t chain = 0; chain < air->size; chain++) {
        add_image(air->images[XY_SENDERS][chain], sent[chain], head);
        add_phase(air->own_deg, rng, sent + chain, 1, head);
    }
    add_phase(air->shared_deg, rng, sent, air->size, head);
    for (size_t chain = 0; chain < air->size; chain++) {
        for (size_t i = 0; i < length; i++) {
            xy_cf sum = 0;
            for (size_t t = 0; i >= START && i < START + head && t < air->size; t++)
                sum += xy_mul(sent[t][i - START],
                              (float)(t == chain ? 1 : air->crosstalk) *
                                  xy_phasor(0.3 * (double)(t * t + 2 * chain * t)));
            received[chain][i] =
                xy_mul(sum, xy_phasor(air->cfo_cycles * (double)i)) + noise * xy_rng_gaussian(rng);
        }
        add_phase(air->own_deg, rng, received + chain, 1, length);
        add_image(air->images[XY_LISTENERS][chain], received[chain], length);
    }
}

static void start(xy_burst_reader *reader, size_t size)
{
    xy_layout_make(
        &(xy_air_params){
            size, size, size, 64, 16, 8, 16, 300, 600, 10000, {120, 120}, 0.2F, .version = 2},
        &params.layout);
    assert_ok(xy_burst_reader_make(reader, &params, XY_FORWARD, &error), &error);
}

/* Returns the last sounding's spread over the noise. */
static double hear(xy_burst_reader *reader, const radios *air, size_t bursts, xy_rng *rng)
{
    xy_head_tx *head_tx = xy_head_tx_create(&params.layout, XY_FORWARD, &error);
    for (size_t burst = 0; burst < bursts; burst++) {
        xy_view later = in;
        later.origin = xy_later(reader->canceller.done_until, 0) + LONGEST;
        pass(air, head_tx, rng);
        xy_burst_reader_listen(reader, &later, later.origin + 50, START - 100);
        assert_true(xy_burst_reader_find(reader, &later, later.origin + START - 60, 120));
        assert_true(xy_burst_reader_read_head(reader, &later));
    }
    xy_head_tx_destroy(head_tx);
    return reader->sounding.spread / reader->floor.mean;
}

static void draw_images(radios *air, xy_rng *rng)
{
    for (size_t i = 0; i < XY_IMAGE_SIDES * air->size; i++)
        air->images[i % 2][i / 2] = (xy_image){0.05F * xy_phasor(xy_rng_uniform(rng)),
                                               0.04F * xy_phasor(xy_rng_uniform(rng))};
}

static void assert_learnt(const xy_burst_reader *reader, const radios *air, double most_dbc)
{
    for (size_t i = 0; i < XY_IMAGE_SIDES * air->size; i++) {
        const xy_image truth = air->images[i % 2][i / 2],
                       learnt = reader->corrections.images.applied[i % 2].chains[i / 2];
        assert_between(xy_to_db(xy_image_power(
                           (xy_image){truth.flat - learnt.flat, truth.skew - learnt.skew})),
                       -200, most_dbc);
    }
}

TEST(the_images_of_both_ends_are_learnt_and_followed_through_a_jump)
{
    for (size_t size = 1; size <= MOST; size++) {
        radios air = {size, 1e-3, 0.5, .snr_db = 35};
        xy_rng rng = {size};
        static xy_burst_reader reader;
        start(&reader, size);
        draw_images(&air, &rng);
        assert_between(hear(&reader, &air, 1, &rng), 10, 1000);
        assert_near(hear(&reader, &air, 29, &rng), 1, 0.2);
        assert_learnt(&reader, &air, -55);
        draw_images(&air, &rng);
        assert_near(hear(&reader, &air, 5, &rng), 1, 0.2);
        assert_learnt(&reader, &air, -50);
        xy_burst_reader_free(&reader);
    }
}

TEST(images_that_cannot_be_told_apart_still_cancel)
{
    radios air = {2, .snr_db = 35};
    xy_rng rng = {4};
    static xy_burst_reader reader;
    start(&reader, 2);
    draw_images(&air, &rng);
    assert_near(hear(&reader, &air, 24, &rng), 1, 0.2);
    xy_burst_reader_free(&reader);
}

TEST(nothing_is_applied_to_clean_radios)
{
    for (int snr_db = 10; snr_db <= 46; snr_db += 18) {
        xy_rng rng = {5};
        static xy_burst_reader reader;
        start(&reader, 2);
        for (size_t burst = 0; burst < 60; burst++) {
            hear(&reader, &(radios){2, 1e-3, 0.5, .snr_db = snr_db}, 1, &rng);
            const xy_images *applied = reader.corrections.images.applied;
            assert_false(xy_has_images(&applied[0]) || xy_has_images(&applied[1]));
            assert_true(reader.corrections.phase_noise.noise.keep == 0);
        }
        xy_burst_reader_free(&reader);
    }
}

TEST(the_level_the_corner_and_the_kind_of_phase_noise_are_learnt)
{
    for (size_t own = 0; own < 2; own++) {
        xy_rng rng = {6};
        static xy_burst_reader reader;
        start(&reader, 2);
        hear(&reader, &(radios){2, 1e-3, 0.8, 35, own ? 0 : 2, .own_deg = own ? 2 : 0}, 24, &rng);
        const xy_phase_noise *noise = &reader.corrections.phase_noise.noise;
        /* The sounding's own fit takes the slowest part, and leaves the steps as they are. */
        const double degrees = xy_degrees(own ? noise->own : noise->shared);
        assert_between(degrees, 1.7, 2.1);
        assert_true((own ? noise->shared : noise->own) == 0);
        assert_near(degrees * degrees * (1 - noise->keep * noise->keep) / (4 * (1 - KEEP * KEEP)),
                    1, 0.15);
        xy_burst_reader_free(&reader);
    }
}

TEST(the_smoother_gives_the_least_squares_phases_under_its_prior)
{
    enum { LENGTH = 32, ALL = XY_SMOOTHED_SYMBOLS * LENGTH, SYMBOL = 11 };
    const double variance = 1e-3;
    static xy_cf signals[2 * ALL], errors[2 * ALL];
    static float phases[ALL];
    static double system[LENGTH][LENGTH], right[LENGTH];
    xy_rng rng = {7};
    for (size_t i = 0; i < XY_COUNT(signals); i++) {
        signals[i] = 30 * xy_rng_gaussian(&rng);
        errors[i] = xy_rng_gaussian(&rng);
    }
    /* The phases are C (I + W C)^-1 z, from the prior's covariance C and no inverse of it. */
    for (size_t i = 0, at = (size_t)SYMBOL * LENGTH; i < LENGTH; i++, at++) {
        right[i] = 2 * cimagf(errors[at] * conjf(signals[at]) +
                              errors[ALL + at] * conjf(signals[ALL + at]));
        for (size_t j = 0; j < LENGTH; j++)
            system[i][j] = (i == j) + 2 * (xy_power(signals[at]) + xy_power(signals[ALL + at])) *
                                          variance * pow(KEEP, fabs((double)i - (double)j));
    }
    assert_int_equal(LAPACKE_dgesv(LAPACK_ROW_MAJOR, LENGTH, 1, *system, LENGTH,
                                   (lapack_int[LENGTH]){0}, right, 1),
                     0);
    xy_kernels_select(&error)->smooth_phase(
        &(xy_phase_smoothing){2, LENGTH, (float *)signals, (float *)errors, phases, (float)KEEP,
                              (float)(variance * (1 - KEEP * KEEP))});
    for (size_t i = 0; i < LENGTH; i++) {
        double expected = 0;
        for (size_t j = 0; j < LENGTH; j++)
            expected += variance * pow(KEEP, fabs((double)i - (double)j)) * right[j];
        assert_near(phases[(size_t)SYMBOL * LENGTH + i], expected, 1e-6);
    }
}

TEST(tx_waits_until_it_has_heard_of_every_chain)
{
    static xy_image_fit fit;
    static xy_reverse reply, heard;
    xy_told_images told = {0};
    uint8_t bytes[XY_MOST_CONTROL_BYTES];
    xy_layout_make(
        &(xy_air_params){
            MOST, MOST, MOST, 64, 16, 8, 16, 300, 600, 10000, {120, 120}, 0.2F, .version = 2},
        &params.layout);
    for (size_t chain = 0; chain < MOST; chain++)
        fit.applied[XY_SENDERS].chains[chain] = (xy_image){0.01F * (float)chain - 0.1F * I, 0.03F};
    for (size_t replies = 1; replies <= MOST; replies++) {
        xy_write_image_report(&fit, MOST, &reply);
        xy_reverse_write(&params.layout, &reply, bytes);
        assert_true(xy_reverse_read(&params.layout, bytes, &heard));
        xy_take_image_report(&told, MOST, &heard);
        assert_int_equal(told.lacks_some, replies < MOST);
    }
    for (size_t chain = 0; chain < MOST; chain++)
        assert_near(
            cabsf(told.images.chains[chain].flat - fit.applied[XY_SENDERS].chains[chain].flat), 0,
            1e-5);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(the_images_of_both_ends_are_learnt_and_followed_through_a_jump),
        cmocka_unit_test(images_that_cannot_be_told_apart_still_cancel),
        cmocka_unit_test(nothing_is_applied_to_clean_radios),
        cmocka_unit_test(the_level_the_corner_and_the_kind_of_phase_noise_are_learnt),
        cmocka_unit_test(the_smoother_gives_the_least_squares_phases_under_its_prior),
        cmocka_unit_test(tx_waits_until_it_has_heard_of_every_chain),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
