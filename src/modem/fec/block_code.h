/* The codewords of one block, and their places among its labels. The words follow one another in
 * time. Each is spread over the tones, and scattered by one fixed permutation. Bits past the last
 * whole word are filler. */
#ifndef XY_MODEM_FEC_BLOCK_CODE_H
#define XY_MODEM_FEC_BLOCK_CODE_H

#include "lib/base/error.h"
#include "lib/precode/code.h"
#include "lib/precode/codec.h"

typedef struct xy_block_code xy_block_code;

/* For the block's geometry, and up to `streams` streams. `lanes` is the codec's. */
xy_block_code *xy_block_code_create(const xy_block_geometry *geometry, size_t streams, size_t lanes,
                                    xy_error *error);
void xy_block_code_destroy(xy_block_code *code);

/* The most words that such a block holds. */
size_t xy_most_words(const xy_block_geometry *geometry, size_t streams);

/* All arrays are [word][bit], and belong to the block code. A bit is a byte of 0 or 1. */
typedef struct xy_words {
    xy_code code;
    size_t count, length, message_bits;
    uint8_t *sent;
    int8_t *llrs; /* as the channel gave them */
    uint8_t *decided;
} xy_words;

/* Begin a block under the codec's plan, at one of the four rates. */
const xy_words *xy_block_code_start(xy_block_code *code, const xy_codec *codec, size_t streams,
                                    xy_code rate);

/* Fill the messages of `sent` with pseudo-random bits. */
void xy_block_code_draw(xy_block_code *code, uint64_t seed);

/* Add the parity to the messages of `sent`. */
void xy_block_code_encode(xy_block_code *code);

/* Put `words`, which are `sent` or `decided`, into the labels. Filler keeps what its label had. */
void xy_block_code_place(xy_block_code *code, const uint8_t *words, uint16_t *labels);

/* From a demapper's LLRs to `llrs` and `decided`. Returns how many words pass every check. */
size_t xy_block_code_decode(xy_block_code *code, const int8_t *llrs);

typedef struct xy_word_counts {
    size_t words, wrong_words, message_bits;
    double wrong_bits;  /* of the messages; NaN if that is unknown */
    double information; /* per bit of the words, that their LLRs carried */
} xy_word_counts;

/* Compare `decided` and `llrs` with `sent`. */
xy_word_counts xy_block_code_count(const xy_block_code *code);

#endif
