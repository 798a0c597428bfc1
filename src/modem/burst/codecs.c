#include "modem/burst/codecs.h"

#include "modem/traffic/arq.h"

/* Schemes with the same number of streams share one. */
static bool add_payload(xy_codecs *codecs, const xy_link_params *params, xy_end end,
                        xy_scheme_tools *tools, xy_error *error)
{
    const size_t streams = tools->shape.streams, chains = xy_chains_at(params->link, end);
    xy_payload_tx **writer = &codecs->writers[streams];
    xy_payload_rx **reader = &codecs->readers[streams];
    if (end == XY_TX && !*writer)
        *writer = xy_payload_tx_create(&params->layout, streams, chains, error);
    if (end == XY_RX && !*reader) {
        *reader = xy_payload_rx_create(&params->layout, streams, chains, error);
        if (*reader && params->link->receiver == XY_RECEIVER_JOINT && streams == 2 &&
            !xy_payload_decide_jointly(*reader, error))
            return false;
    }
    tools->writer = *writer;
    tools->reader = *reader;
    return *writer || *reader;
}

static bool add_code(xy_codecs *codecs, const xy_link_params *params, xy_end end, xy_error *error)
{
    const xy_link_config *link = params->link;
    const xy_layout *layout = &params->layout;
    const xy_block_geometry geometry = xy_geometry_of(params);
    const size_t labels = end == XY_RX ? xy_label_count(layout, xy_most_streams(layout)) : 0;
    int8_t *llrs = xy_arena_take(&codecs->arena, labels, XY_LABEL_BITS);
    uint16_t *decoded_labels = xy_arena_take(&codecs->arena, labels, sizeof *decoded_labels);
    const size_t words = xy_most_words(&geometry, xy_most_streams(layout));
    uint8_t *frames =
        params->carries_packets ? xy_arena_take(&codecs->arena, words, XY_LONGEST_FRAME) : NULL;
    codecs->code =
        xy_block_code_create(&geometry, xy_most_streams(layout), layout->grid.lanes, error);
    for (size_t i = 0; codecs->code && i < link->schemes.count; i++) {
        xy_scheme_tools *tools = &codecs->of_scheme[i];
        tools->code = codecs->code;
        tools->soft.llrs = llrs;
        tools->decoded_labels = decoded_labels;
        tools->frames = frames;
        if (link->code == XY_CODE_AUTO)
            xy_codec_adapt_rate(tools->codec, &geometry, link->margin_db);
        if (end == XY_RX && !(tools->soft.demapper = xy_demapper_create(
                                  link->schemes.at[i], &tools->shape, layout->grid.lanes, error)))
            return false;
    }
    return codecs->code && xy_arena_check(&codecs->arena, error);
}

bool xy_codecs_make(xy_codecs *codecs, const xy_link_params *params, xy_end end, xy_error *error)
{
    const xy_link_config *link = params->link;
    const xy_layout *layout = &params->layout;
    codecs->svd = xy_svd_create(link->nr, link->nt, layout->grid.lanes, link->svd, error);
    uint16_t *labels = xy_arena_take(
        &codecs->arena, xy_label_count(layout, xy_most_streams(layout)), sizeof *labels);
    bool ok = codecs->svd && xy_arena_check(&codecs->arena, error);
    for (size_t i = 0; ok && i < link->schemes.count; i++) {
        xy_scheme_tools *tools = &codecs->of_scheme[i];
        tools->shape = xy_shape_of_scheme(params->link, i);
        if (!add_payload(codecs, params, end, tools, error))
            return false;
        tools->labels = labels;
        tools->codec =
            xy_codec_create(link->schemes.at[i], &tools->shape, layout->grid.lanes, error);
        ok = tools->codec != NULL;
    }
    return ok && (!link->code || add_code(codecs, params, end, error));
}

xy_block_bits xy_begin_block(const xy_link_params *params, const xy_scheme_tools *tools,
                             xy_block_id id, xy_code rate)
{
    xy_block_bits block = {
        &params->layout, xy_seed_for(params->seed, (uint64_t)id.connection << 32 | id.slot),
        tools->codec,    tools->shape.streams,
        tools->labels,   .code = tools->code};
    if (!tools->code)
        return block;
    block.words = xy_block_code_start(tools->code, tools->codec, block.streams, rate);
    if (tools->frames)
        block.frames =
            (xy_frames){block.words->count, block.words->message_bits / 8, tools->frames};
    return block;
}

void xy_codecs_free(xy_codecs *codecs)
{
    xy_arena_free(&codecs->arena);
    xy_svd_destroy(codecs->svd);
    xy_block_code_destroy(codecs->code);
    for (size_t i = 0; i < XY_LIST_SIZE; i++) {
        xy_codec_destroy(codecs->of_scheme[i].codec);
        xy_demapper_destroy(codecs->of_scheme[i].soft.demapper);
    }
    for (size_t i = 0; i < XY_COUNT(codecs->writers); i++) {
        xy_payload_tx_destroy(codecs->writers[i]);
        xy_payload_rx_destroy(codecs->readers[i]);
    }
}
