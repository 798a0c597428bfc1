/* The rules by which a fault proves itself. */
#include "../support.h"
#include "diagnosis/faults/evidence.h"

static xy_config config;
static xy_evidence evidence;
static xy_error_parts parts;

static void start(void)
{
    xy_error error;
    xy_config_start(&config);
    assert_ok(xy_config_finish(&config, &error), &error);
    evidence = (xy_evidence){.config = &config};
}

/* A block at 20 dB, whose image fit has taken this much of the signal. */
static xy_trial add_block(float own_fit, float held_out, unsigned flags)
{
    parts = (xy_error_parts){2, 2, 52, .readings = {[XY_READ_WEIGHT] = 1, [XY_READ_GAIN] = 1}};
    parts.readings[XY_READ_RX_IMAGE] = own_fit;
    parts.readings[XY_READ_HELD_OUT_IMAGE] = held_out;
    for (size_t tone = 0; tone < parts.tones; tone++)
        parts.parts[XY_PART_IMAGE][0][tone] = 100 * own_fit;
    const xy_trial trial = {&config,           flags,          .symbols = 125, .snr = 100,
                            .native_snr = 100, .parts = &parts};
    xy_evidence_add_block(&evidence, &trial);
    xy_evidence_add_sample(&evidence, &trial);
    return trial;
}

static xy_fault fault_of_image(const xy_trial *trial)
{
    xy_evidence_weigh(&evidence);
    return xy_attribute(&evidence, trial).of_part[XY_PART_IMAGE];
}

TEST(a_fit_that_does_not_carry_over_to_other_blocks_is_unexplained)
{
    for (size_t carries = 0; carries < 2; carries++) {
        start();
        xy_trial trial;
        for (size_t i = 0; i < 10; i++)
            trial = add_block(3e-3F, carries ? 3e-3F : -1e-3F, 0);
        assert_int_equal(fault_of_image(&trial),
                         carries ? XY_FAULT_IQ_IMAGE : XY_FAULT_UNEXPLAINED);
    }
}

TEST(a_few_bad_blocks_prove_no_steady_fault)
{
    start();
    xy_trial trial;
    for (size_t i = 0; i < 20; i++)
        trial = add_block(i % 4 == 3 ? 0.1F : 0, i % 4 == 3 ? 0.1F : 0, 0);
    assert_int_equal(fault_of_image(&trial), XY_FAULT_UNEXPLAINED);
}

TEST(what_shows_only_in_clipped_blocks_is_the_clippings)
{
    start();
    xy_trial trial;
    for (size_t i = 0; i < 10; i++)
        trial = add_block(3e-3F, 3e-3F, XY_FLAG(RX_CLIPPED));
    assert_int_equal(fault_of_image(&trial), XY_FAULT_RX_CLIPPING);
}

TEST(each_flag_has_a_fault_with_advice_and_each_fault_a_name_of_its_own)
{
    for (xy_flag flag = 0; flag < XY_FLAG_KINDS; flag++)
        assert_non_null(xy_row_of(xy_fault_of_flag(flag))->advice);
    for (xy_fault fault = 0; fault < XY_FAULTS; fault++)
        assert_int_equal(xy_fault_named(xy_row_of(fault)->name), fault);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(a_fit_that_does_not_carry_over_to_other_blocks_is_unexplained),
        cmocka_unit_test(a_few_bad_blocks_prove_no_steady_fault),
        cmocka_unit_test(what_shows_only_in_clipped_blocks_is_the_clippings),
        cmocka_unit_test(each_flag_has_a_fault_with_advice_and_each_fault_a_name_of_its_own),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
