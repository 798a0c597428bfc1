/* A codec and a payload for each scheme of the config, and the SVD that goes with them. */
#ifndef XY_ENGINE_CODECS_H
#define XY_ENGINE_CODECS_H

#include "base/arena.h"
#include "link/params.h"
#include "phy/payload.h"
#include "traffic/traffic.h"

typedef struct xy_scheme_tools {
    xy_shape shape;
    xy_codec *codec;
    xy_payload *payload;
    uint16_t *labels; /* room for one block, shared by the schemes */
} xy_scheme_tools;

typedef struct xy_codecs {
    xy_arena arena;
    xy_svd *svd;
    xy_scheme_tools of_scheme[XY_LIST_SIZE];
    xy_payload *of_streams[XY_MAX_ANTENNAS + 1];
} xy_codecs;

/* Starts zeroed. Free it afterwards, whether or not this succeeds. */
bool xy_codecs_make(xy_codecs *codecs, const xy_link_params *params, xy_end end, xy_error *error);
void xy_codecs_free(xy_codecs *codecs);

static inline xy_block_bits xy_bits_of(const xy_scheme_tools *tools, xy_block_id id)
{
    return (xy_block_bits){id, tools->codec, tools->shape.streams, tools->labels};
}

/* Put the traffic's bits for this block into a burst, under the codec's plan. */
void xy_write_block(const xy_scheme_tools *tools, const xy_traffic *traffic, xy_block_id id,
                    const float *precoder, const xy_view *burst);

#endif
