#include "modem/burst/burst_builder.h"

#include <stdlib.h>
#include <string.h>

#include "lib/precode/theory/theory.h"
#include "modem/burst/codecs.h"
#include "modem/phy/head/head_tx.h"
#include "modem/phy/shaping.h"

struct xy_burst_builder {
    const xy_link_params *params;
    const xy_burst_layout *burst;
    xy_head_tx *head_tx;

    /* Only for a forward burst. */
    xy_codecs codecs;
    xy_shaper shaper;
    xy_block_bits bits;
    XY_ALIGNED float precoder[2 * XY_MAX_ANTENNAS * XY_MAX_ANTENNAS * XY_MAX_LANES];
};

xy_burst_builder *xy_burst_builder_create(const xy_link_params *params, xy_direction direction,
                                          xy_error *error)
{
    xy_burst_builder *builder = xy_new(sizeof *builder, error);
    if (!builder)
        return NULL;
    builder->params = params;
    builder->burst = &params->layout.bursts[direction];
    builder->head_tx = xy_head_tx_create(&params->layout, direction, error);
    if (direction == XY_FORWARD)
        xy_shaper_make(&builder->shaper, &params->layout);
    if (builder->head_tx &&
        (direction == XY_REVERSE || xy_codecs_make(&builder->codecs, params, XY_TX, error)))
        return builder;
    xy_burst_builder_destroy(builder);
    return NULL;
}

void xy_burst_builder_destroy(xy_burst_builder *builder)
{
    if (!builder)
        return;
    xy_head_tx_destroy(builder->head_tx);
    xy_codecs_free(&builder->codecs);
    free(builder);
}

bool xy_burst_builder_set_channel(xy_burst_builder *builder, const float *channel)
{
    return xy_svd_execute(builder->codecs.svd, channel);
}

static void make_precoder(xy_burst_builder *builder, const xy_block_spec *spec,
                          const xy_scheme_tools *tools, xy_block_header *header)
{
    xy_svd *svd = builder->codecs.svd;
    const bool shaped = xy_target_is_set(&spec->target);
    if (shaped)
        xy_shaper_aim(&builder->shaper, &spec->target, svd);
    xy_codec_choose(tools->codec, svd, 1);
    xy_codec_precoder(tools->codec, svd, builder->precoder);

    header->random_v =
        spec->random_v && spec->target.cond > 0 && xy_codec_has(tools->codec, XY_DEPENDS_ON_V);
    if (header->random_v)
        xy_shaper_turn_precoder(&builder->shaper, svd, xy_seed_of_turn(builder->params, spec->id),
                                builder->precoder);

    xy_power_use use = {0, 0};
    if (shaped)
        use = xy_shaper_apply(&builder->shaper, svd, tools->codec, tools->shape.streams,
                              builder->params->most_power_db, builder->precoder);
    header->power_db = use.power_db;
    /* Too little power is a shortfall only if the target has an SNR. */
    header->shortfall_db = spec->target.holds_snr ? use.shortfall_db : 0;
}

const xy_frames *xy_burst_builder_begin_block(xy_burst_builder *builder, const xy_block_spec *spec,
                                              xy_block_header *header)
{
    const xy_link_params *params = builder->params;
    header->scheme = (uint32_t)xy_scheme_of_slot(params, spec->id.slot);
    const xy_scheme_tools *tools = &builder->codecs.of_scheme[header->scheme];
    make_precoder(builder, spec, tools, header);
    xy_payload_tx_set_images(tools->writer, &spec->images);
    header->rate = xy_codec_rate(tools->codec, params->link->code);
    memcpy(header->plan, xy_codec_plan(tools->codec),
           xy_pairs_of(&tools->shape) * params->layout.grid.lanes * sizeof *header->plan);
    builder->bits = xy_begin_block(params, tools, spec->id, header->rate);
    return &builder->bits.frames;
}

void xy_burst_builder_write_payload(xy_burst_builder *builder, xy_block_header *header,
                                    const xy_view *burst)
{
    const xy_scheme_tools *tools = &builder->codecs.of_scheme[header->scheme];
    xy_write_block_bits(&builder->bits);
    xy_payload_write(tools->writer, tools->codec, builder->precoder, tools->labels, burst);
    header->clipped_samples = (uint32_t)xy_clip(burst, builder->burst->senders,
                                                builder->burst->head_end, builder->burst->end);
}

size_t xy_burst_builder_write_head(xy_burst_builder *builder, uint32_t slot, const uint8_t *control,
                                   const xy_view *burst)
{
    xy_head_tx_execute(builder->head_tx, slot, control, burst);
    return xy_clip(burst, builder->burst->senders, 0, builder->burst->head_end);
}
