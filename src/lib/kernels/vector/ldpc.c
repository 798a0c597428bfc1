/* The decoder of scalar/ldpc.c, with a row's checks along the lanes. Each column is kept in the
 * rotation of its latest edge, and written twice in a row, so that the next rotation is a load at
 * an offset. The lanes past the last check repeat the first ones, and need no mask. */
#include "lib/kernels/vector/vec.h"

enum {
    WIDEST = 96,
    MOST_PARTS = WIDEST / sizeof(vbyte),
    COLUMN_BYTES = 2 * WIDEST,
    MOST_DEGREE = 22,
};

typedef uint8_t vmagnitude __attribute__((vector_size(VEC_SHORT_BYTES)));

typedef struct decoding {
    _Alignas(64) int8_t sums[XY_LDPC_COLUMNS][COLUMN_BYTES];
    vbyte messages[XY_MOST_LDPC_EDGES * MOST_PARTS];
} decoding;

VEC_INLINE bool passes(const xy_ldpc_matrix *matrix, const decoding *state, size_t parts)
{
    for (size_t row = 0; row < matrix->rows; row++) {
        vbyte odd[MOST_PARTS] = {0};
        for (const xy_ldpc_edge *edge = matrix->edges + matrix->row_starts[row];
             edge < matrix->edges + matrix->row_starts[row + 1]; edge++)
            for (size_t i = 0; i < parts; i++)
                odd[i] ^=
                    vbyte_load(state->sums[edge->column] + edge->from_last + i * sizeof(vbyte));
        for (size_t i = 1; i < parts; i++)
            odd[0] |= odd[i];
        if (vbyte_any_negative(odd[0]))
            return false;
    }
    return true;
}

VEC_INLINE vbyte message_size(vbyte magnitude)
{
    return magnitude - (vbyte)((vmagnitude)magnitude >> 3) + (magnitude > 0);
}

VEC_INLINE void update_row(const xy_ldpc_edge *edges, size_t degree, size_t lifting, size_t parts,
                           int8_t (*restrict sums)[COLUMN_BYTES], vbyte *restrict messages)
{
    vbyte others[MOST_DEGREE][MOST_PARTS], least[MOST_PARTS], second[MOST_PARTS],
        odd[MOST_PARTS] = {0};
    for (size_t i = 0; i < parts; i++)
        least[i] = second[i] = (int8_t)XY_MOST_LDPC_MAGNITUDE - (vbyte){0};
#pragma GCC unroll 1
    for (size_t e = 0; e < degree; e++) {
        const int8_t *from = sums[edges[e].column] + edges[e].from_previous;
        for (size_t i = 0; i < parts; i++) {
            const vbyte sum = others[e][i] =
                vbyte_subtract(vbyte_load(from + i * sizeof(vbyte)), messages[e * parts + i]);
            odd[i] ^= sum;
            second[i] = vbyte_min(second[i], vbyte_max(least[i], vbyte_abs(sum)));
            least[i] = vbyte_min(least[i], vbyte_abs(sum));
        }
    }
    vbyte usual[MOST_PARTS], more[MOST_PARTS];
    for (size_t i = 0; i < parts; i++) {
        usual[i] = vbyte_signed(message_size(least[i]), odd[i]);
        more[i] = vbyte_signed(message_size(second[i]), odd[i]) - usual[i];
    }
#pragma GCC unroll 1
    for (size_t e = 0; e < degree; e++) {
        int8_t *to = sums[edges[e].column];
        for (size_t i = 0; i < parts; i++) {
            const vbyte other = others[e][i];
            messages[e * parts + i] =
                vbyte_signed(usual[i] + ((vbyte_abs(other) == least[i]) & more[i]), other);
            const vbyte sum = vbyte_add(other, messages[e * parts + i]);
            vbyte_store(to + i * sizeof(vbyte), sum);
            vbyte_store(to + lifting + i * sizeof(vbyte), sum);
        }
    }
}

VEC_INLINE bool decode(const xy_ldpc_matrix *matrix, const int8_t *llrs, size_t most_iterations,
                       uint8_t *bits, size_t lifting)
{
    const size_t width = (lifting + 31) / 32 * 32, parts = width / sizeof(vbyte);
    decoding state;
    memset(state.messages, 0, matrix->row_starts[matrix->rows] * width);
    for (size_t column = 0; column < XY_LDPC_COLUMNS; column++) {
        int8_t repeated[4 * XY_MOST_LIFTING];
        for (size_t i = 0; i < 4; i++)
            memcpy(repeated + i * lifting, llrs + column * lifting, lifting);
        memcpy(state.sums[column], repeated + matrix->last_shifts[column], lifting + width);
    }
    bool passed;
    for (size_t done = 0; !(passed = passes(matrix, &state, parts)) && done < most_iterations;
         done++)
        for (const size_t *start = matrix->row_starts; start < matrix->row_starts + matrix->rows;
             start++)
            update_row(matrix->edges + *start, start[1] - *start, lifting, parts, state.sums,
                       state.messages + *start * parts);
    for (size_t column = 0; column < XY_LDPC_COLUMNS; column++) {
        const int8_t *sums = state.sums[column] + lifting - matrix->last_shifts[column];
        for (size_t i = 0; i < lifting; i++)
            bits[column * lifting + i] = sums[i] < 0;
    }
    return passed;
}

bool VEC_KERNEL(ldpc_decode)(const xy_ldpc_matrix *matrix, const int8_t *llrs,
                             size_t most_iterations, uint8_t *bits)
{
    return matrix->lifting == 81   ? decode(matrix, llrs, most_iterations, bits, 81)
           : matrix->lifting == 54 ? decode(matrix, llrs, most_iterations, bits, 54)
                                   : decode(matrix, llrs, most_iterations, bits, 27);
}
