/* The LDPC codes on BPSK, against the sum-product figures of an independent simulation. */
#include "../support.h"

#include "modem/fec/ldpc.h"
#include "xylink/soft.h"

enum { CODES = 3 * XY_CODE_RATES };

/* Eb/N0 in dB at a BLER of 1e-2, with 50 iterations. */
static const double thresholds_db[CODES] = {1.81, 2.61, 3.14, 3.86, 1.52, 2.29,
                                            2.83, 3.59, 1.35, 2.15, 2.69, 3.46};

static xy_ldpc_matrix matrix_of(size_t index)
{
    xy_ldpc_matrix matrix;
    xy_ldpc_make((xy_code)(XY_CODE_1_2 + index % XY_CODE_RATES), 648 * (1 + index / XY_CODE_RATES),
                 &matrix);
    return matrix;
}

static void draw_word(const xy_ldpc_matrix *matrix, xy_rng *rng, uint8_t *word)
{
    for (size_t i = 0; i < XY_LONGEST_WORD; i++)
        word[i] = xy_rng_next(rng) & 1;
    xy_ldpc_encode(matrix, word);
}

TEST(an_encoded_word_passes_every_check)
{
    xy_rng rng = {1};
    for (size_t index = 0; index < CODES; index++) {
        const xy_ldpc_matrix matrix = matrix_of(index);
        uint8_t word[XY_LONGEST_WORD];
        draw_word(&matrix, &rng, word);
        assert_non_null(memchr(word, 1, matrix.lifting));
        for (size_t check = 0; check < matrix.rows * matrix.lifting; check++) {
            int sum = 0;
            for (size_t e = matrix.row_starts[check / matrix.lifting];
                 e < matrix.row_starts[check / matrix.lifting + 1]; e++)
                sum ^= word[matrix.edges[e].column * matrix.lifting +
                            (check + matrix.edges[e].shift) % matrix.lifting];
            assert_int_equal(sum, 0);
        }
    }
}

static double bler_of(size_t index, double ebn0_db, size_t words)
{
    xy_error error;
    const xy_kernels *kernels = xy_kernels_select(&error);
    const xy_ldpc_matrix matrix = matrix_of(index);
    const size_t length = XY_LDPC_COLUMNS * matrix.lifting,
                 message = length - matrix.rows * matrix.lifting;
    const float noise = (float)((double)length / (double)message / xy_from_db(ebn0_db));
    xy_rng rng = {index};
    uint8_t word[XY_LONGEST_WORD], decided[XY_LONGEST_WORD];
    size_t wrong = 0;
    for (size_t n = 0; n < words; n++) {
        float heard[XY_LONGEST_WORD];
        int8_t llrs[XY_LONGEST_WORD];
        if (n % 64 == 0)
            draw_word(&matrix, &rng, word);
        for (size_t i = 0; i < length; i++)
            heard[i] = 1 - 2 * (float)word[i];
        kernels->add_noise(xy_rng_next(&rng), 0, sqrtf(noise), heard, length / 2);
        for (size_t i = 0; i < length; i++)
            llrs[i] = (int8_t)xy_clamp(rintf(XY_COUNTS_PER_NAT * 4 / noise * heard[i]), -127, 127);
        kernels->ldpc_decode(&matrix, llrs, 1, XY_LDPC_ITERATIONS, decided);
        wrong += memcmp(word, decided, message) != 0;
    }
    return (double)wrong / (double)words;
}

TEST(every_code_is_within_a_fifth_of_a_db_of_sum_product_and_no_better)
{
    for (size_t index = 0; index < CODES; index += thorough() ? 1 : 5) {
        assert_between(bler_of(index, thresholds_db[index] + 0.2, thorough() ? 30000 : 5000), 1e-4,
                       1e-2);
        assert_between(bler_of(index, thresholds_db[index] - 0.2, 1000), 1e-2, 0.5);
    }
}

TEST(no_code_has_an_error_floor)
{
    for (size_t index = 0; thorough() && index < CODES; index++)
        assert_between(bler_of(index, thresholds_db[index] + 1, 200000), 0, 1e-4);
    if (!thorough())
        skip();
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(an_encoded_word_passes_every_check),
        cmocka_unit_test(every_code_is_within_a_fifth_of_a_db_of_sum_product_and_no_better),
        cmocka_unit_test(no_code_has_an_error_floor),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
