#include <stdlib.h>
#include <string.h>

#include "lib/kernels/levels.h"

static int8_t saturated(int value)
{
    return (int8_t)(value > INT8_MAX ? INT8_MAX : value < INT8_MIN ? INT8_MIN : value);
}

static size_t bit_of(const xy_ldpc_matrix *matrix, size_t edge, size_t check)
{
    return matrix->edges[edge].column * matrix->lifting +
           (check + matrix->edges[edge].shift) % matrix->lifting;
}

static bool passes(const xy_ldpc_matrix *matrix, const int8_t *sums)
{
    for (size_t row = 0; row < matrix->rows; row++)
        for (size_t check = 0; check < matrix->lifting; check++) {
            bool odd = false;
            for (size_t edge = matrix->row_starts[row]; edge < matrix->row_starts[row + 1]; edge++)
                odd ^= sums[bit_of(matrix, edge, check)] < 0;
            if (odd)
                return false;
        }
    return true;
}

static void update_check(const xy_ldpc_matrix *matrix, size_t row, size_t check, int8_t *sums,
                         int8_t *messages)
{
    int least = XY_MOST_LDPC_MAGNITUDE, second = XY_MOST_LDPC_MAGNITUDE;
    bool odd = false;
    for (size_t edge = matrix->row_starts[row]; edge < matrix->row_starts[row + 1]; edge++) {
        int8_t *sum = &sums[bit_of(matrix, edge, check)];
        *sum = saturated(*sum - messages[edge]);
        odd ^= *sum < 0;
        second = abs(*sum) < least ? least : abs(*sum) < second ? abs(*sum) : second;
        least = abs(*sum) < least ? abs(*sum) : least;
    }
    for (size_t edge = matrix->row_starts[row]; edge < matrix->row_starts[row + 1]; edge++) {
        int8_t *sum = &sums[bit_of(matrix, edge, check)];
        const int other = abs(*sum) == least ? second : least,
                  size = other - (other >> 3) - (other > 0);
        messages[edge] = (int8_t)(odd != (*sum < 0) ? -size : size);
        *sum = saturated(*sum + messages[edge]);
    }
}

static bool decode_word(const xy_ldpc_matrix *matrix, const int8_t *llrs, size_t most_iterations,
                        uint8_t *bits)
{
    const size_t length = XY_LDPC_COLUMNS * matrix->lifting;
    int8_t sums[XY_LDPC_COLUMNS * XY_MOST_LIFTING],
        messages[XY_MOST_LIFTING][XY_MOST_LDPC_EDGES] = {{0}};
    memcpy(sums, llrs, length);
    for (size_t done = 0; done < most_iterations && !passes(matrix, sums); done++)
        for (size_t row = 0; row < matrix->rows; row++)
            for (size_t check = 0; check < matrix->lifting; check++)
                update_check(matrix, row, check, sums, messages[check]);
    for (size_t i = 0; i < length; i++)
        bits[i] = sums[i] < 0;
    return passes(matrix, sums);
}

size_t xy_scalar_ldpc_decode(const xy_ldpc_matrix *matrix, const int8_t *llrs, size_t words,
                             size_t most_iterations, uint8_t *bits)
{
    const size_t length = XY_LDPC_COLUMNS * matrix->lifting;
    size_t passed = 0;
    for (size_t first = 0; first < words * length; first += length)
        passed += decode_word(matrix, llrs + first, most_iterations, bits + first);
    return passed;
}
