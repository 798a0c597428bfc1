#include "engine/decoder.h"

#include <stdlib.h>

#include "base/arena.h"
#include "engine/codecs.h"
#include "phy/shaping.h"
#include "precode/inside.h"
#include "precode/theory.h"

/* A stale precoder cannot bring this SNR down to the noise. */
#define LOUD_DB 9.0

struct xy_decoder {
    const xy_link_params *params;
    xy_live_view *live_view;
    xy_codecs codecs;
    xy_shaper shaper;
    xy_payload_score score;
    float native[XY_MAX_ANTENNAS * XY_MAX_LANES];                         /* the singular values */
    float precoder[2 * XY_MAX_ANTENNAS * XY_MAX_ANTENNAS * XY_MAX_LANES]; /* as TX would make it */
};

xy_decoder *xy_decoder_create(const xy_link_params *params, xy_live_view *live_view,
                              xy_error *error)
{
    xy_decoder *decoder = xy_new(sizeof *decoder, error);
    if (!decoder)
        return NULL;
    decoder->params = params;
    decoder->live_view = live_view;
    decoder->shaper.layout = &params->layout;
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

static void fill_tone(const xy_decoder *decoder, const xy_scheme_tools *tools, size_t lane,
                      bool shaped, xy_tone_record *tone)
{
    const xy_shape *shape = &tools->shape;
    const size_t lanes = decoder->params->layout.grid.lanes;
    const float *used = xy_svd_values(decoder->codecs.svd);
    for (size_t k = 0; k < xy_rank_of(shape); k++) {
        tone->native_snr[k] = decoder->native[k * lanes + lane] * decoder->native[k * lanes + lane];
        tone->used_snr[k] = shaped ? used[k * lanes + lane] * used[k * lanes + lane] : 0;
    }
    double gains[XY_MAX_ANTENNAS];
    xy_codec_stream_gains(tools->codec, decoder->codecs.svd, lane, gains);
    for (size_t k = 0; k < xy_codec_gain_count(tools->codec); k++)
        tone->gains[k] = (float)gains[k];
    for (size_t pair = 0; pair < xy_pairs_of(shape); pair++) {
        const uint8_t *bits = xy_codec_label_bits(tools->codec) + lane;
        const size_t weak = shape->streams - 1 - pair;
        tone->pairs[pair].bits_per_use =
            bits[pair * lanes] + (size_t)(weak > pair ? bits[weak * lanes] : 0);
        tone->pairs[pair].errors = decoder->score.errors[pair][lane];
        tone->pairs[pair].plan = xy_codec_plan(tools->codec)[pair * lanes + lane];
    }
}

static void record_tones(const xy_decoder *decoder, const xy_scheme_tools *tools,
                         xy_store_entry *entry)
{
    const xy_layout *layout = &decoder->params->layout;
    xy_block_record *block = &entry->block;
    const bool shaped = xy_target_is_set(&block->target);
    const size_t nr = tools->shape.nr;
    const xy_tones_header header = {nr,
                                    shaped,
                                    xy_codec_gain_count(tools->codec),
                                    xy_pairs_of(&tools->shape),
                                    layout->data_tones,
                                    layout->payload_symbols};
    xy_writer out = {.bytes = entry->room, .size = xy_tones_size(&header)};
    xy_tones_put_header(&out, &header);
    double log_cond = 0, total = 0;
    for (size_t i = 0; i < header.tones; i++) {
        xy_tone_record tone = {0};
        fill_tone(decoder, tools, layout->data_lanes[i], shaped, &tone);
        xy_tones_put(&out, &header, &tone);
        for (size_t pair = 0; pair < header.pairs; pair++) {
            block->errors += tone.pairs[pair].errors;
            block->bits += tone.pairs[pair].bits_per_use * header.symbols;
        }
        log_cond += logf(tone.native_snr[0] / tone.native_snr[layout->air.streams - 1]) / 2;
        for (size_t k = 0; shaped && k < nr; k++)
            total += tone.used_snr[k];
    }
    block->cond_native = exp(log_cond / (double)header.tones);
    block->snr_measured_db =
        shaped ? xy_to_db(total / (double)(header.tones * nr * layout->air.nt)) : NAN;
    block->tones = out.bytes;
    block->tones_size = out.size;
}

static void record_channel(const xy_layout *layout, const float *channel, xy_store_entry *entry)
{
    const xy_response_header header = {layout->air.nr, layout->air.nt, layout->grid.tones};
    xy_writer out = {.bytes = entry->room + entry->block.tones_size,
                     .size = xy_response_size(&header)};
    xy_response_put_header(&out, &header);
    for (size_t lane = 0; lane < header.tones; lane++)
        for (size_t row = 0; row < 2 * header.nr * header.nt; row++)
            xy_put_float(&out, channel[row * layout->grid.lanes + lane]);
    entry->block.channel = out.bytes;
    entry->block.channel_size = out.size;
}

/* The precoded pilots tell what the target came to. Its singular values take that level. */
static void measure_target(xy_decoder *decoder, const xy_scheme_tools *tools,
                           xy_block_record *block)
{
    const xy_shape_reading reading = xy_shaper_measure(
        &decoder->shaper, decoder->codecs.svd, tools->shape.streams, decoder->precoder,
        decoder->score.effective, decoder->score.effective_error);
    float *values = xy_svd_edit_values(decoder->codecs.svd);
    for (size_t i = 0; i < tools->shape.nr * decoder->params->layout.grid.lanes; i++)
        values[i] *= (float)sqrt(reading.power);
    block->cond_measured = block->target.cond > 0 ? block->target.cond * reading.cond : NAN;
}

/* It replaces the codec's plan with the one that our own sounding gives. */
static void imitate_precoder(xy_decoder *decoder, const xy_scheme_tools *tools)
{
    xy_codec_choose(tools->codec, decoder->codecs.svd, 1);
    xy_codec_precoder(tools->codec, decoder->codecs.svd, decoder->precoder);
}

static bool prepare(xy_decoder *decoder, const xy_scheme_tools *tools, const xy_job *job)
{
    xy_svd *svd = decoder->codecs.svd;
    if (!xy_svd_execute(svd, job->channel))
        return false;
    memcpy(decoder->native, xy_svd_values(svd),
           tools->shape.nr * decoder->params->layout.grid.lanes * sizeof(float));
    if (xy_target_is_set(&job->entry->block.target)) {
        xy_shaper_aim(&decoder->shaper, &job->entry->block.target, svd);
        imitate_precoder(decoder, tools);
    }
    return xy_codec_set_plan(tools->codec, job->note.plan);
}

static double foreseen_snr_db(xy_decoder *decoder, const xy_scheme_tools *tools, const xy_job *job)
{
    imitate_precoder(decoder, tools);
    const double snr = xy_shaper_expected_snr(&decoder->shaper, decoder->codecs.svd, tools->codec,
                                              tools->shape.streams, decoder->precoder);
    xy_codec_set_plan(tools->codec, job->note.plan);
    return xy_to_db(snr) - job->note.shortfall_db;
}

/* A sender that dies inside a burst cannot report it. Pilots and payload have like powers, and if
 * the pilots are missing too, only the sounding tells the burst from a faint one. */
static bool broke_off(xy_decoder *decoder, const xy_scheme_tools *tools, const xy_job *job)
{
    const float pilots = decoder->score.power, last = decoder->score.last_power,
                noise = job->floor.mean;
    if (last < pilots / 8)
        return true;
    return last < 1.5F * noise &&
           (pilots > 4 * noise || foreseen_snr_db(decoder, tools, job) > LOUD_DB);
}

void xy_decoder_execute(xy_decoder *decoder, const xy_job *job)
{
    xy_block_record *block = &job->entry->block;
    const xy_scheme_tools *tools = &decoder->codecs.of_scheme[job->note.scheme];
    if (!prepare(decoder, tools, job)) {
        block->lost = XY_LOST_CONTROL;
        return;
    }
    xy_payload_score *score = &decoder->score;
    xy_payload_read(tools->payload, tools->codec, &job->samples, &job->arrival, &job->floor,
                    1e-6 * block->clock_ppm,
                    xy_block_seed(decoder->params, block->connection, block->slot), score);
    block->lost = broke_off(decoder, tools, job) ? XY_LOST_UNDERFLOW : XY_SCORED;
    block->distortion = (score->spread - job->floor.mean) / score->power;
    block->flags |= (unsigned)score->disturbed << XY_FLAG_INTERFERENCE;
    block->cond_measured = NAN;
    job->entry->peak_error_power = score->peak_error_power;
    if (xy_target_is_set(&block->target))
        measure_target(decoder, tools, block);
    record_tones(decoder, tools, job->entry);
    if (decoder->params->config->record.channel)
        record_channel(&decoder->params->layout, job->channel, job->entry);
    if (decoder->live_view)
        xy_live_view_glimpse(decoder->live_view, job->note.scheme, tools->codec, decoder->native);
}
