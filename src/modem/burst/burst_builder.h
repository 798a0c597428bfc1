/* From a channel, a block's bits and a control message to the samples of one burst. This is the
 * only recipe for a burst. A builder knows no clock and no radio, and serves one thread. */
#ifndef XY_MODEM_BURST_BURST_BUILDER_H
#define XY_MODEM_BURST_BURST_BUILDER_H

#include "modem/link/messages.h"
#include "modem/link/params.h"
#include "modem/traffic/block_bits.h"

typedef struct xy_burst_builder xy_burst_builder;

/* `params` must outlive it. A reverse burst has only a head. */
xy_burst_builder *xy_burst_builder_create(const xy_link_params *params, xy_direction direction,
                                          xy_error *error);
void xy_burst_builder_destroy(xy_burst_builder *builder);

/* The channel to precode the next payload for, in units of RX's noise. False if it has no SVD. */
bool xy_burst_builder_set_channel(xy_burst_builder *builder, const float *channel);

/* What RX has asked of a block. The slot decides its scheme. */
typedef struct xy_block_spec {
    xy_block_id id;
    xy_target target;
    bool random_v;
    xy_images images; /* of the chains that send it */
} xy_block_spec;

/* Choose the block's precoder. `header` gets what RX needs in order to read it: the scheme, its
 * plan and code rate, and the power that was used. Returns the frames, for the caller to fill in.
 */
const xy_frames *xy_burst_builder_begin_block(xy_burst_builder *builder, const xy_block_spec *spec,
                                              xy_block_header *header);

/* Write that block into the burst. `header` gets how many samples were clipped. */
void xy_burst_builder_write_payload(xy_burst_builder *builder, xy_block_header *header,
                                    const xy_view *burst);

/* `control` is a message of modem/link/messages.h. Returns how many samples were clipped. */
size_t xy_burst_builder_write_head(xy_burst_builder *builder, uint32_t slot, const uint8_t *control,
                                   const xy_view *burst);

#endif
