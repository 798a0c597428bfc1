#include "engine/codecs.h"

#include "link/messages.h"

static bool make_payload(const xy_link_params *params, xy_end end, const xy_shape *shape,
                         xy_payload **payload, xy_error *error)
{
    const bool joint =
        end == XY_RX && params->config->link.receiver == XY_RECEIVER_JOINT && shape->streams == 2;
    *payload = xy_payload_create(&params->layout, shape->streams, xy_chains_at(params->config, end),
                                 error);
    return *payload && (!joint || xy_payload_decide_jointly(*payload, shape->bits, error));
}

bool xy_codecs_make(xy_codecs *codecs, const xy_link_params *params, xy_end end, xy_error *error)
{
    const xy_link_config *link = &params->config->link;
    const xy_layout *layout = &params->layout;
    codecs->svd = xy_svd_create(link->nr, link->nt, layout->grid.lanes, link->svd, error);
    uint16_t *labels = xy_arena_take(
        &codecs->arena, xy_label_count(layout, xy_most_streams(layout)), sizeof *labels);
    bool ok = codecs->svd && xy_arena_check(&codecs->arena, error);
    for (size_t i = 0; ok && i < link->schemes.count; i++) {
        xy_scheme_tools *tools = &codecs->of_scheme[i];
        tools->shape = xy_shape_of_scheme(params->config, i);
        xy_payload **shared = &codecs->of_streams[tools->shape.streams];
        if (!*shared && !make_payload(params, end, &tools->shape, shared, error))
            return false;
        tools->payload = *shared;
        tools->labels = labels;
        tools->codec =
            xy_codec_create(link->schemes.at[i], &tools->shape, layout->grid.lanes, error);
        ok = tools->codec &&
             (xy_codec_plan_bits(tools->codec) <= XY_PLAN_BITS_ON_AIR ||
              xy_settings_refuse(&params->config->settings, "link.schemes", error,
                                 "%s needs %zu bits for each entry of its plan, and the link "
                                 "carries %d. Give it at most %d codebooks.",
                                 link->schemes.at[i], xy_codec_plan_bits(tools->codec),
                                 XY_PLAN_BITS_ON_AIR, 1 << XY_PLAN_BITS_ON_AIR));
    }
    return ok;
}

void xy_write_block(const xy_scheme_tools *tools, const xy_traffic *traffic, xy_block_id id,
                    const float *precoder, const xy_view *burst)
{
    const xy_block_bits bits = xy_bits_of(tools, id);
    traffic->fill(traffic->self, &bits);
    xy_payload_write(tools->payload, tools->codec, precoder, bits.labels, burst);
}

void xy_codecs_free(xy_codecs *codecs)
{
    xy_arena_free(&codecs->arena);
    xy_svd_destroy(codecs->svd);
    for (size_t i = 0; i < XY_LIST_SIZE; i++)
        xy_codec_destroy(codecs->of_scheme[i].codec);
    for (size_t i = 0; i < XY_COUNT(codecs->of_streams); i++)
        xy_payload_destroy(codecs->of_streams[i]);
}
