/* A tone through the virtual IQ mixer, against the closed forms of its image. */
#include "../support.h"
#include "emulator/virt/impairments.h"

enum { LENGTH = 2000, PIECE = 500 };
#define RATE 10e6

/* What comes out at `seen_hz`, for a tone of amplitude 1. */
static xy_cd response(const xy_radio_scene *faults, size_t chain, double start_s, double lo_offset,
                      double tone_hz, double seen_hz)
{
    xy_chain_state state = {0};
    xy_cd sum = 0;
    const int64_t start = llrint(start_s * RATE);
    for (int64_t first = start; first < start + PIECE + LENGTH; first += PIECE) {
        xy_cf samples[PIECE];
        for (int64_t i = 0; i < PIECE; i++)
            samples[i] = xy_phasor(tone_hz / RATE * (double)(first + i));
        xy_apply_mixer(
            &(xy_chain_samples){faults, NULL, 7, RATE, chain, &state, first, PIECE, samples},
            &(xy_mixer){faults->image_dbc, .lo_offset = lo_offset});
        for (int64_t i = 0; first > start && i < PIECE; i++)
            sum += samples[i] * xy_phasor(-seen_hz / RATE * (double)(first + i));
    }
    return sum / LENGTH;
}

TEST(each_chain_has_an_image_of_its_own_which_drifts)
{
    const xy_radio_scene faults = {.image_dbc = -30, .image_drift_s = 100};
    const xy_cd first = response(&faults, 0, 0, 0, 1e6, -1e6),
                second = response(&faults, 1, 0, 0, 1e6, -1e6);
    assert_near(20 * log10(cabs(first)), -30, 0.01);
    assert_near(20 * log10(cabs(second)), -30, 0.01);
    assert_true(fabs(carg(second / first)) > 0.1);
    assert_near(carg(response(&faults, 0, 25, 0, 1e6, -1e6) / first), XY_PI / 2, 0.01);
}

TEST(a_skew_gives_an_image_that_grows_with_frequency)
{
    const xy_radio_scene faults = {.image_dbc = -200, .image_skew_ns = 10};
    for (int mhz = 1; mhz <= 4; mhz++)
        assert_near(cabs(response(&faults, 0, 0, 0, 1e6 * mhz, -1e6 * mhz)) /
                        tan(XY_PI * mhz * 1e-2),
                    1, 0.05);
}

TEST(an_lo_offset_moves_the_image_and_then_takes_it_out_of_the_band)
{
    const xy_radio_scene faults = {.image_dbc = -30};
    assert_near(cabs(response(&faults, 0, 0, 0.5e6, 2e6, -2e6)), 0, 1e-4);
    assert_near(20 * log10(cabs(response(&faults, 0, 0, 0.5e6, 2e6, -1e6))), -30, 0.01);
    for (int mhz = -4; mhz <= 5; mhz++)
        assert_near(cabs(response(&faults, 0, 0, 6e6, 1e6, 1e6 * mhz)), mhz == 1, 1e-4);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(each_chain_has_an_image_of_its_own_which_drifts),
        cmocka_unit_test(a_skew_gives_an_image_that_grows_with_frequency),
        cmocka_unit_test(an_lo_offset_moves_the_image_and_then_takes_it_out_of_the_band),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
