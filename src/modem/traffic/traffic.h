/* What the link carries. TX asks its traffic for each block's bits, and RX hands its own the
 * decoded ones. prbs.h gives test bits, and packets.h IP packets. */
#ifndef XY_MODEM_TRAFFIC_TRAFFIC_H
#define XY_MODEM_TRAFFIC_TRAFFIC_H

#include "modem/fec/block_code.h"
#include "modem/phy/layout.h"

typedef struct xy_block_id {
    uint32_t connection, slot;
} xy_block_id;

/* A block's bits, as labels: [use][stream][lane]. xy_codec_label_bits says how many low bits of
 * each are carried. Only the layout's data lanes go on the air. */
typedef struct xy_block_bits {
    xy_block_id id;
    const xy_codec *codec;
    size_t streams;
    uint16_t *labels;
    xy_block_code *code;   /* begun for this block, and at RX decoded; NULL without a code */
    const xy_words *words; /* its own */
} xy_block_bits;

typedef struct xy_block_errors {
    uint16_t bits[XY_MAX_ANTENNAS * XY_MAX_LANES]; /* before any decoder: [stream][lane] */
    xy_word_counts words;
    const uint16_t *sent; /* the labels, until the next block; NULL if they are not certain */
} xy_block_errors;

typedef struct xy_traffic {
    void *self;
    /* At TX, on the sample thread: write the labels. */
    void (*fill)(void *self, const xy_block_bits *block);
    /* At RX, one block at a time and in the order of sending. */
    void (*take)(void *self, const xy_block_bits *block, xy_block_errors *errors);
    void (*destroy)(void *self);

    /* The rest may be NULL. */

    /* On the sample thread, for each burst that this end sends or hears: the layout's sideband. */
    void (*write_sideband)(void *self, uint8_t *sideband);
    void (*read_sideband)(void *self, const uint8_t *sideband);
    /* On any thread: add its counts, as lines of key=value; and fail once it has stopped working.
     */
    void (*describe)(void *self, char *text, size_t size);
    bool (*check)(void *self, xy_error *error);
} xy_traffic;

static inline void xy_traffic_destroy(xy_traffic *traffic)
{
    if (traffic)
        traffic->destroy(traffic->self);
}

#endif
