/* What the link carries. TX asks its traffic for each block's bits, and RX hands its own the
 * decoded ones. prbs.h gives test bits. */
#ifndef XY_TRAFFIC_TRAFFIC_H
#define XY_TRAFFIC_TRAFFIC_H

#include "phy/layout.h"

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
} xy_block_bits;

typedef struct xy_traffic {
    void *self;
    /* At TX, on the sample thread: write the labels. */
    void (*fill)(void *self, const xy_block_bits *block);
    /* At RX, one block at a time and in the order of sending. It also writes how many bits were
     * wrong, [stream][lane]. */
    void (*take)(void *self, const xy_block_bits *block, uint16_t *errors);
} xy_traffic;

#endif
