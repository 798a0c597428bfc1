/* The decoder of scalar/ldpc.c, with a row's checks along the lanes. The widest vectors hold
 * several words, byte by byte. Each column is kept in the rotation of its latest edge, with its
 * first vector again after its end, so that any rotation is a few loads. The lanes past the last
 * check repeat the first ones, and need no mask. */
#include "lib/kernels/vector/vec.h"

#if VEC_BYTES > 32
typedef uint16_t check; /* a byte of each word */
#else
typedef uint8_t check;
#endif

enum {
    WORDS = sizeof(check),
    LANES = VEC_BYTES / WORDS,
    MOST_PARTS = (XY_MOST_LIFTING + LANES - 1) / LANES,
    MOST_DEGREE = 22,
    LONGEST = XY_LDPC_COLUMNS * XY_MOST_LIFTING,
};

typedef uint8_t vmagnitude __attribute__((vector_size(VEC_BYTES)));
typedef check vcheck __attribute__((vector_size(VEC_BYTES)));

typedef struct decoding {
    vbyte sums[XY_LDPC_COLUMNS][MOST_PARTS + 1];
    vbyte messages[XY_MOST_LDPC_EDGES * MOST_PARTS];
} decoding;

VEC_INLINE size_t parts_of(size_t lifting)
{
    return (lifting + LANES - 1) / LANES;
}

VEC_INLINE vbyte load_part(const vbyte *column, size_t shift, size_t part, size_t lifting)
{
    const size_t at = shift + part * LANES;
    return vbyte_load((const int8_t *)column + WORDS * (part && at >= lifting ? at - lifting : at));
}

VEC_INLINE void store_part(vbyte *column, size_t part, size_t lifting, vbyte value)
{
    column[part] = value;
    if (!part)
        vbyte_store((int8_t *)column + WORDS * lifting, value);
}

/* Those of the `open` words, a bit for each, that pass every check. */
VEC_INLINE unsigned passing(const xy_ldpc_matrix *matrix, const decoding *state, size_t lifting,
                            unsigned open)
{
    for (size_t row = 0; open && row < matrix->rows; row++) {
        vbyte odd[MOST_PARTS] = {0};
#pragma GCC unroll 1
        for (const xy_ldpc_edge *edge = matrix->edges + matrix->row_starts[row];
             edge < matrix->edges + matrix->row_starts[row + 1]; edge++)
            for (size_t i = 0; i < parts_of(lifting); i++)
                odd[i] ^= load_part(state->sums[edge->column], edge->from_last, i, lifting);
        for (size_t i = 1; i < parts_of(lifting); i++)
            odd[0] |= odd[i];
        for (unsigned word = 0; word < WORDS; word++)
            open &=
                ~((unsigned)vbyte_any_negative((vbyte)((vcheck)odd[0] & (check)(0xffU << 8 * word)))
                  << word);
    }
    return open;
}

VEC_INLINE vbyte message_size(vbyte magnitude)
{
    return magnitude - (vbyte)((vmagnitude)magnitude >> 3) + (magnitude > 0);
}

VEC_INLINE void update_row(const xy_ldpc_edge *edges, size_t degree, size_t lifting,
                           vbyte (*restrict sums)[MOST_PARTS + 1], vbyte *restrict messages)
{
    const size_t parts = parts_of(lifting);
    vbyte others[MOST_DEGREE][MOST_PARTS], least[MOST_PARTS], second[MOST_PARTS],
        odd[MOST_PARTS] = {0};
    for (size_t i = 0; i < parts; i++)
        least[i] = second[i] = (int8_t)XY_MOST_LDPC_MAGNITUDE - (vbyte){0};
#pragma GCC unroll 1
    for (size_t e = 0; e < degree; e++) {
        const xy_ldpc_edge edge = edges[e];
        for (size_t i = 0; i < parts; i++) {
            const vbyte sum = others[e][i] =
                vbyte_subtract(load_part(sums[edge.column], edge.from_previous, i, lifting),
                               messages[e * parts + i]);
            odd[i] ^= sum;
            second[i] = vbyte_min(second[i], vbyte_max(least[i], vbyte_abs(sum)));
            least[i] = vbyte_min(least[i], vbyte_abs(sum));
        }
    }
    vbyte usual[MOST_PARTS], rare[MOST_PARTS];
    for (size_t i = 0; i < parts; i++) {
        usual[i] = vbyte_signed(message_size(least[i]), odd[i]);
        rare[i] = vbyte_signed(message_size(second[i]), odd[i]);
    }
#pragma GCC unroll 1
    for (size_t e = 0; e < degree; e++) {
        vbyte *column = sums[edges[e].column];
        for (size_t i = parts; i--;) {
            const vbyte other = others[e][i], is_least = vbyte_abs(other) == least[i],
                        message = vbyte_signed(usual[i] ^ (is_least & (usual[i] ^ rare[i])), other);
            messages[e * parts + i] = message;
            store_part(column, i, lifting, vbyte_add(other, message));
        }
    }
}

/* A last few words fill the other places too. */
VEC_INLINE void start(const xy_ldpc_matrix *matrix, const int8_t *llrs, size_t words,
                      size_t lifting, decoding *state)
{
    const size_t length = XY_LDPC_COLUMNS * lifting;
    check together[LONGEST];
    for (size_t i = 0; i < length; i++) {
        check own = 0;
        for (size_t word = 0; word < WORDS; word++)
            own |=
                (check)((check)(uint8_t)llrs[(word < words ? word : 0) * length + i] << 8 * word);
        together[i] = own;
    }
    memset(state->messages, 0,
           matrix->row_starts[matrix->rows] * parts_of(lifting) * sizeof(vbyte));
    for (size_t column = 0; column < XY_LDPC_COLUMNS; column++) {
        check repeated[4 * XY_MOST_LIFTING];
        for (size_t i = 0; i * lifting < 2 * lifting + LANES; i++)
            memcpy(repeated + i * lifting, together + column * lifting, lifting * WORDS);
        memcpy(state->sums[column], repeated + matrix->last_shifts[column],
               (lifting + LANES) * WORDS);
    }
}

/* Of the `ended` words. */
VEC_INLINE void write_bits(const xy_ldpc_matrix *matrix, const decoding *state, unsigned ended,
                           size_t lifting, uint8_t *restrict bits)
{
    const size_t length = XY_LDPC_COLUMNS * lifting;
    check together[LONGEST + LANES];
    for (size_t column = 0; column < XY_LDPC_COLUMNS; column++)
        for (size_t i = 0, shift = matrix->last_shifts[column]; i < parts_of(lifting); i++)
            vbyte_store((int8_t *)(together + column * lifting + i * LANES),
                        load_part(state->sums[column], shift ? lifting - shift : 0, i, lifting));
    for (unsigned word = 0; word < WORDS; word++)
        for (size_t i = 0; ended >> word & 1 && i < length; i++)
            bits[word * length + i] = (together[i] & (check)(0x80U << 8 * word)) != 0;
}

VEC_INLINE size_t decode(const xy_ldpc_matrix *matrix, const int8_t *llrs, size_t words,
                         size_t most_iterations, uint8_t *bits, size_t lifting)
{
    decoding state;
    size_t passed = 0;
    start(matrix, llrs, words, lifting, &state);
    for (unsigned open = (1U << words) - 1, done = 0;; done++) {
        const unsigned good = passing(matrix, &state, lifting, open),
                       ended = done < most_iterations ? good : open;
        if (ended)
            write_bits(matrix, &state, ended, lifting, bits);
        passed += (size_t)__builtin_popcount(good);
        open &= ~ended;
        if (!open)
            return passed;
        for (const size_t *row = matrix->row_starts; row < matrix->row_starts + matrix->rows; row++)
            update_row(matrix->edges + *row, row[1] - *row, lifting, state.sums,
                       state.messages + *row * parts_of(lifting));
    }
}

size_t VEC_KERNEL(ldpc_decode)(const xy_ldpc_matrix *matrix, const int8_t *llrs, size_t words,
                               size_t most_iterations, uint8_t *bits)
{
    size_t passed = 0;
    for (size_t word = 0; word < words; word += WORDS) {
        const size_t count = word + WORDS <= words ? WORDS : words - word,
                     at = word * XY_LDPC_COLUMNS * matrix->lifting;
        passed += matrix->lifting == 81
                      ? decode(matrix, llrs + at, count, most_iterations, bits + at, 81)
                  : matrix->lifting == 54
                      ? decode(matrix, llrs + at, count, most_iterations, bits + at, 54)
                      : decode(matrix, llrs + at, count, most_iterations, bits + at, 27);
    }
    return passed;
}
