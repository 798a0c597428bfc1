/* A codec and a payload for each scheme of the link, and the SVD that goes with them. */
#ifndef XY_MODEM_BURST_CODECS_H
#define XY_MODEM_BURST_CODECS_H

#include "lib/base/arena.h"
#include "lib/base/rng.h"
#include "modem/link/params.h"
#include "modem/phy/payload/payload_rx.h"
#include "modem/phy/payload/payload_tx.h"
#include "modem/traffic/block_bits.h"

typedef struct xy_scheme_tools {
    xy_shape shape;
    xy_codec *codec;
    xy_payload_tx *writer; /* at TX */
    xy_payload_rx *reader; /* at RX */
    uint16_t *labels;      /* room for one block, shared by the schemes */
    /* With a code, and shared likewise but for the demapper. Only RX has soft output. */
    xy_block_code *code;
    xy_soft_output soft;
    uint16_t *decoded_labels;
    uint8_t *frames; /* on a link for packets */
} xy_scheme_tools;

typedef struct xy_codecs {
    xy_arena arena;
    xy_svd *svd;
    xy_block_code *code;
    xy_scheme_tools of_scheme[XY_LIST_SIZE];
    /* By the number of streams. */
    xy_payload_tx *writers[XY_MAX_ANTENNAS + 1];
    xy_payload_rx *readers[XY_MAX_ANTENNAS + 1];
} xy_codecs;

/* Starts zeroed. Free it afterwards, whether or not this succeeds. */
bool xy_codecs_make(xy_codecs *codecs, const xy_link_params *params, xy_end end, xy_error *error);
void xy_codecs_free(xy_codecs *codecs);

/* Begin a block under the codec's plan. Without a code, `rate` is ignored. */
xy_block_bits xy_begin_block(const xy_link_params *params, const xy_scheme_tools *tools,
                             xy_block_id id, xy_code rate);

/* Of the random V that both ends draw for a block. */
static inline uint64_t xy_seed_of_turn(const xy_link_params *params, xy_block_id id)
{
    return xy_seed_for(xy_seed_for(~params->seed, id.connection), id.slot);
}

#endif
