/* What a block carries. Its pseudo-random test bits follow from the seed and the block's number, so
 * RX can count its errors whatever was lost before it. On a link for packets each codeword holds
 * one frame, and the test bits scramble it, so that a run of zeros sends no peak. */
#ifndef XY_MODEM_TRAFFIC_BLOCK_BITS_H
#define XY_MODEM_TRAFFIC_BLOCK_BITS_H

#include "modem/fec/block_code.h"
#include "modem/phy/layout.h"

typedef struct xy_block_id {
    uint32_t connection, slot;
} xy_block_id;

/* Of modem/traffic/arq.h. A block of test bits has none. */
typedef struct xy_frames {
    size_t count, size;
    uint8_t *bytes; /* [frame][byte] */
} xy_frames;

/* A block's bits, as labels: [use][stream][lane]. xy_codec_label_bits says how many low bits of
 * each are carried. Only the layout's data lanes go on the air. */
typedef struct xy_block_bits {
    const xy_layout *layout;
    uint64_t seed; /* of this block's test bits */
    const xy_codec *codec;
    size_t streams;
    uint16_t *labels;
    xy_block_code *code;   /* begun for this block, and at RX decoded; NULL without a code */
    const xy_words *words; /* its own */
    xy_frames frames;
} xy_block_bits;

typedef struct xy_block_errors {
    uint16_t bits[XY_MAX_ANTENNAS * XY_MAX_LANES]; /* before any decoder: [stream][lane] */
    xy_word_counts words;
    const uint16_t *sent; /* the labels, until the next block; NULL if they are not certain */
} xy_block_errors;

/* At TX, once any frames are filled in: write the labels. */
void xy_write_block_bits(const xy_block_bits *block);

/* At RX: give the frames, and count the errors. `sent` is room for the block's labels. */
void xy_read_block_bits(const xy_block_bits *block, uint16_t *sent, xy_block_errors *errors);

#endif
