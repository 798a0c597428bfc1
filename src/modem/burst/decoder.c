#include "modem/burst/decoder.h"

#include <stdlib.h>
#include <string.h>

#include "lib/precode/codec.h"
#include "lib/precode/theory/theory.h"
#include "modem/phy/shaping.h"

/* A stale precoder cannot bring this SNR down to the noise. */
#define STRONG_SNR_DB 9.0

struct xy_decoder {
    const xy_link_params *params;
    xy_codecs codecs;
    xy_shaper shaper;
    XY_ALIGNED float
        precoder[2 * XY_MAX_ANTENNAS * XY_MAX_ANTENNAS * XY_MAX_LANES]; /* as TX would make it */
    xy_decoded_block block;
    uint16_t sent[]; /* the labels */
};

static size_t channel_bytes(const xy_layout *layout)
{
    return xy_floats(&layout->grid, layout->air.nr * layout->air.nt) * sizeof(float);
}

void xy_job_make(xy_job *job, xy_arena *arena, const xy_layout *layout, size_t samples)
{
    job->channel = xy_arena_take(arena, 1, channel_bytes(layout));
    job->raw_sounding = xy_arena_take(arena, 1, channel_bytes(layout));
    for (size_t chain = 0; chain < layout->air.nr; chain++)
        job->samples.chains[chain] = xy_arena_take(arena, samples, sizeof(xy_cf));
}

void xy_job_copy(const xy_job *from, const xy_layout *layout, xy_job *to)
{
    to->info = from->info;
    to->arrival = from->arrival;
    xy_noise_floor_copy(&from->floor, &layout->grid, &to->floor);
    memcpy(to->channel, from->channel, channel_bytes(layout));
    to->samples.origin = from->arrival.start;
    for (size_t chain = 0; chain < layout->air.nr; chain++)
        memcpy(to->samples.chains[chain], xy_view_at(&from->samples, chain, from->arrival.start),
               layout->bursts[XY_FORWARD].end * sizeof(xy_cf));
}

xy_decoder *xy_decoder_create(const xy_link_params *params, xy_error *error)
{
    const size_t labels = xy_label_count(&params->layout, xy_most_streams(&params->layout));
    xy_decoder *decoder = xy_new(sizeof *decoder + labels * sizeof *decoder->sent, error);
    if (!decoder)
        return NULL;
    decoder->params = params;
    xy_shaper_make(&decoder->shaper, &params->layout);
    if (xy_codecs_make(&decoder->codecs, params, XY_RX, error))
        return decoder;
    xy_decoder_destroy(decoder);
    return NULL;
}

void xy_decoder_destroy(xy_decoder *decoder)
{
    if (!decoder)
        return;
    xy_codecs_free(&decoder->codecs);
    free(decoder);
}

static size_t value_count(const xy_decoder *decoder)
{
    return xy_rank_of(&decoder->block.tools->shape) * decoder->params->layout.grid.lanes;
}

/* The precoded pilots show how near the target came. The singular values are scaled to the SNR that
 * was reached. */
static void measure_target(xy_decoder *decoder)
{
    xy_decoded_block *block = &decoder->block;
    const xy_shape_reading reading = xy_shaper_measure(
        &decoder->shaper, decoder->codecs.svd, block->tools->shape.streams, decoder->precoder,
        block->quality.effective, block->quality.effective_error);
    float *values = xy_svd_edit_values(decoder->codecs.svd);
    for (size_t i = 0; i < value_count(decoder); i++)
        values[i] *= (float)sqrt(reading.power);
    if (block->job->info.target.cond > 0)
        block->cond_measured = block->job->info.target.cond * reading.cond;
}

/* This replaces the codec's plan with the one that our own sounding gives. */
static void make_precoder_as_tx(xy_decoder *decoder)
{
    xy_codec *codec = decoder->block.tools->codec;
    xy_codec_choose(codec, decoder->codecs.svd, 1);
    xy_codec_precoder(codec, decoder->codecs.svd, decoder->precoder);
}

/* False if the sounding or TX's plan makes no sense. */
static bool prepare(xy_decoder *decoder, const xy_job *job)
{
    xy_svd *svd = decoder->codecs.svd;
    if (!xy_svd_execute(svd, job->channel))
        return false;
    memcpy(decoder->block.native, xy_svd_values(svd), value_count(decoder) * sizeof(float));
    if (xy_target_is_set(&job->info.target)) {
        xy_shaper_aim(&decoder->shaper, &job->info.target, svd);
        if (job->info.block_header.random_v &&
            xy_codec_has(decoder->block.tools->codec, XY_DEPENDS_ON_V))
            xy_shaper_turn_svd(&decoder->shaper, xy_seed_of_turn(decoder->params, job->info.id),
                               svd);
        make_precoder_as_tx(decoder);
    }
    return xy_codec_set_plan(decoder->block.tools->codec, job->info.block_header.plan);
}

static double expected_snr_db(xy_decoder *decoder, const xy_job *job)
{
    const xy_scheme_tools *tools = decoder->block.tools;
    make_precoder_as_tx(decoder);
    const double snr = xy_shaper_expected_snr(&decoder->shaper, decoder->codecs.svd, tools->codec,
                                              tools->shape.streams, decoder->precoder);
    xy_codec_set_plan(tools->codec, job->info.block_header.plan);
    return xy_to_db(snr) - job->info.block_header.shortfall_db;
}

/* A sender that dies inside a burst cannot report it, so RX looks for a last symbol that is far
 * weaker than the pilots. If the pilots are missing too, the sounding shows how strong they should
 * be. */
static bool broke_off(xy_decoder *decoder, const xy_job *job)
{
    const float pilots = decoder->block.quality.power, last = decoder->block.quality.last_power,
                noise = job->floor.mean;
    if (last < pilots / 8)
        return true;
    return last < 1.5F * noise &&
           (pilots > 4 * noise || expected_snr_db(decoder, job) > STRONG_SNR_DB);
}

/* Where some words fail, the rest give a better channel than the pilots did, for one more try.
 * The labels stay those of the first, which owe nothing to the decoder. */
static void decode_words(xy_decoded_block *block)
{
    const xy_scheme_tools *tools = block->tools;
    const size_t passed = xy_block_code_decode(tools->code, tools->soft.llrs);
    if (!passed || passed == block->bits.words->count)
        return;
    memcpy(tools->decoded_labels, tools->labels,
           xy_label_count(&block->decoder->params->layout, tools->shape.streams) *
               sizeof *tools->labels);
    xy_block_code_place(tools->code, block->bits.words->decided, tools->decoded_labels);
    xy_payload_read_again(tools->reader, tools->codec, tools->decoded_labels, tools->soft,
                          &block->quality);
    xy_block_code_decode(tools->code, tools->soft.llrs);
}

xy_decoded_block *xy_decoder_execute(xy_decoder *decoder, const xy_job *job)
{
    xy_decoded_block *block = &decoder->block;
    const xy_scheme_tools *tools = &decoder->codecs.of_scheme[job->info.block_header.scheme];
    block->decoder = decoder;
    block->job = job;
    block->tools = tools;
    block->svd = decoder->codecs.svd;
    block->cond_measured = NAN;
    block->lost = XY_LOST_CONTROL;
    if (!prepare(decoder, job))
        return block;
    if (tools->code)
        xy_demapper_set_plan(tools->soft.demapper, job->info.block_header.plan);
    const xy_heard_burst burst = {
        &job->samples,
        &job->arrival,
        &job->floor,
        1e-6 * job->info.clock_ppm,
        {job->info.phase_noise, job->channel, xy_svd_u(block->svd), block->native}};
    block->quality =
        xy_payload_read(tools->reader, tools->codec, &burst, tools->labels, tools->soft);
    block->bits = xy_begin_block(decoder->params, tools, job->info.id, job->info.block_header.rate);
    if (tools->code)
        decode_words(block);
    block->leak = xy_codec_has(tools->codec, XY_KEEPS_SUBCHANNELS)
                      ? xy_leak_of(&decoder->params->layout, block->quality.effective,
                                   tools->shape.streams, block->quality.effective_error)
                      : (xy_leak){NAN, NAN};
    block->lost = broke_off(decoder, job) ? XY_LOST_UNDERFLOW : XY_SCORED;
    if (xy_target_is_set(&job->info.target))
        measure_target(decoder);
    xy_read_block_bits(&block->bits, decoder->sent, &block->errors);
    return block;
}

xy_decoded_block *xy_decoder_block(xy_decoder *decoder)
{
    return &decoder->block;
}

double xy_decoder_error_swing(xy_decoder *decoder)
{
    const xy_scheme_tools *tools = decoder->block.tools;
    return xy_payload_error_swing(tools->reader, tools->codec, decoder->block.errors.sent);
}

void xy_decoder_ideal_effective(xy_decoder *decoder, float *effective)
{
    const xy_decoded_block *block = &decoder->block;
    xy_codec *codec = block->tools->codec;
    const uint16_t *plan = block->job->info.block_header.plan;
    const xy_grid *grid = &decoder->params->layout.grid;
    const xy_shape *shape = &block->tools->shape;
    bool differs[XY_MAX_LANES] = {0};
    xy_codec_choose(codec, block->svd, 1);
    for (size_t i = 0; xy_codec_has(codec, XY_MOVES_BITS) && i < xy_pairs_of(shape) * grid->lanes;
         i++)
        differs[i % grid->lanes] |= xy_codec_plan(codec)[i] != plan[i];
    xy_codec_set_plan(codec, plan);
    xy_codec_precoder(codec, block->svd, decoder->precoder);
    xy_shaper_ideal_effective(&decoder->shaper, block->svd, block->tools->shape.streams,
                              decoder->precoder, effective);
    /* Where our sounding would load the bits otherwise, it does not tell TX's powers. */
    for (size_t i = 0; i < xy_floats(grid, shape->nr * shape->streams); i++)
        effective[i] = differs[i % grid->lanes] ? block->quality.effective[i] : effective[i];
}
