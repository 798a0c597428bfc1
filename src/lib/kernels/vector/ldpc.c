/* The decoder of scalar/ldpc.c, with a row's checks along the lanes. Each column is kept in the
 * rotation of its latest edge, and written twice in a row, so that the next rotation is a load at
 * an offset. The lanes past the last check repeat the first ones, and need no mask. The widest
 * vectors hold two words, byte by byte. */
#include "lib/kernels/vector/vec.h"

enum {
    WORDS = VEC_BYTES > 32 ? 2 : 1,
    WIDEST = 96 * WORDS,
    MOST_PARTS = WIDEST / sizeof(vbyte),
    COLUMN_BYTES = 2 * WIDEST,
    MOST_DEGREE = 22,
};

typedef uint8_t vmagnitude __attribute__((vector_size(VEC_BYTES)));
typedef uint16_t vcouple __attribute__((vector_size(VEC_BYTES)));

typedef struct decoding {
    _Alignas(64) int8_t sums[XY_LDPC_COLUMNS][COLUMN_BYTES];
    vbyte messages[XY_MOST_LDPC_EDGES * MOST_PARTS];
} decoding;

/* Those of the `open` words, a bit for each, that pass every check. */
VEC_INLINE unsigned passing(const xy_ldpc_matrix *matrix, const decoding *state, size_t parts,
                            unsigned open)
{
    for (size_t row = 0; open && row < matrix->rows; row++) {
        vbyte odd[MOST_PARTS] = {0};
        for (const xy_ldpc_edge *edge = matrix->edges + matrix->row_starts[row];
             edge < matrix->edges + matrix->row_starts[row + 1]; edge++)
            for (size_t i = 0; i < parts; i++)
                odd[i] ^= vbyte_load(state->sums[edge->column] + (size_t)edge->from_last * WORDS +
                                     i * sizeof(vbyte));
        for (size_t i = 1; i < parts; i++)
            odd[0] |= odd[i];
        for (unsigned word = 0; word < WORDS; word++) {
            const uint16_t its_bytes = WORDS == 1 ? 0xffff : word ? 0xff00 : 0xff;
            open &= ~((unsigned)vbyte_any_negative((vbyte)((vcouple)odd[0] & its_bytes)) << word);
        }
    }
    return open;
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
        const int8_t *from = sums[edges[e].column] + (size_t)edges[e].from_previous * WORDS;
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
            vbyte_store(to + lifting * WORDS + i * sizeof(vbyte), sum);
        }
    }
}

/* A lone word takes both places. */
VEC_INLINE void start(const xy_ldpc_matrix *matrix, const int8_t *llrs, size_t words,
                      size_t lifting, size_t width, decoding *state)
{
    memset(state->messages, 0, matrix->row_starts[matrix->rows] * width);
    for (size_t column = 0; column < XY_LDPC_COLUMNS; column++) {
        const int8_t *first = llrs + column * lifting,
                     *second = first + (words - 1) * XY_LDPC_COLUMNS * lifting;
        int8_t repeated[4 * XY_MOST_LIFTING * WORDS];
        for (size_t i = 0; i < lifting; i++) {
            repeated[WORDS * i + WORDS - 1] = second[i];
            repeated[WORDS * i] = first[i];
        }
        for (size_t i = 1; i < 4; i++)
            memcpy(repeated + i * lifting * WORDS, repeated, lifting * WORDS);
        memcpy(state->sums[column], repeated + (size_t)matrix->last_shifts[column] * WORDS,
               lifting * WORDS + width);
    }
}

VEC_INLINE void write_word(const xy_ldpc_matrix *matrix, const decoding *state, size_t word,
                           size_t lifting, uint8_t *restrict bits)
{
    for (size_t column = 0; column < XY_LDPC_COLUMNS; column++) {
        const int8_t *sums =
            state->sums[column] + (lifting - matrix->last_shifts[column]) * WORDS + word;
        for (size_t i = 0; i < lifting; i++)
            bits[column * lifting + i] = sums[WORDS * i] < 0;
    }
}

VEC_INLINE size_t decode(const xy_ldpc_matrix *matrix, const int8_t *llrs, size_t words,
                         size_t most_iterations, uint8_t *bits, size_t lifting)
{
    const size_t width = (lifting + 31) / 32 * 32 * WORDS, parts = width / sizeof(vbyte);
    decoding state;
    size_t passed = 0;
    start(matrix, llrs, words, lifting, width, &state);
    for (unsigned open = (1U << words) - 1, done = 0;; done++) {
        const unsigned good = passing(matrix, &state, parts, open),
                       ended = done < most_iterations ? good : open;
        for (size_t word = 0; word < words; word++)
            if (ended >> word & 1)
                write_word(matrix, &state, word, lifting, bits + word * XY_LDPC_COLUMNS * lifting);
        passed += (good & 1) + (good >> 1);
        open &= ~ended;
        if (!open)
            return passed;
        for (const size_t *row = matrix->row_starts; row < matrix->row_starts + matrix->rows; row++)
            update_row(matrix->edges + *row, row[1] - *row, lifting, parts, state.sums,
                       state.messages + *row * parts);
    }
}

size_t VEC_KERNEL(ldpc_decode)(const xy_ldpc_matrix *matrix, const int8_t *llrs, size_t words,
                               size_t most_iterations, uint8_t *bits)
{
    size_t passed = 0;
    for (size_t word = 0; word < words; word += WORDS) {
        const size_t count = word + WORDS <= words ? WORDS : 1,
                     at = word * XY_LDPC_COLUMNS * matrix->lifting;
        passed += matrix->lifting == 81
                      ? decode(matrix, llrs + at, count, most_iterations, bits + at, 81)
                  : matrix->lifting == 54
                      ? decode(matrix, llrs + at, count, most_iterations, bits + at, 54)
                      : decode(matrix, llrs + at, count, most_iterations, bits + at, 27);
    }
    return passed;
}
