#include "measure/blocks/block_record.h"

#include "diagnosis/faults/faults.h"
#include "lib/precode/codec.h"
#include "lib/precode/theory/theory.h"
#include "run/store/blobs/llrs.h"
#include "run/store/blobs/parts.h"

/* Against the signal: how far the link's own error varies with the timing. */
#define OWN_FLOOR 3e-6

/* Noise alone moves the mean of 8 symbols on 56 tones by 5%, so this is twelve deviations. */
#define IN_BAND_MARGIN 1.6

/* Of the guards. With so many loud, another signal is too common to stand out from the usual. */
#define OFTEN_LOUD 0.01F

static xy_response_header response_header(const xy_layout *layout)
{
    return (xy_response_header){layout->air.nr, layout->air.nt, layout->grid.tones};
}

size_t xy_block_blob_bytes(const xy_link_params *params)
{
    const xy_shape shape = xy_shape_of(&params->config->link);
    const xy_layout *layout = &params->layout;
    const xy_response_header response = response_header(layout);
    const xy_block_geometry geometry = xy_geometry_of(params);
    size_t gains = 0;
    for (size_t i = 0; i < params->config->link.schemes.count; i++)
        gains =
            xy_max(gains, xy_scheme_stored_gain_count(params->config->link.schemes.at[i], &shape));
    return xy_tones_size(&(xy_tones_header){xy_rank_of(&shape), true, gains, xy_pairs_of(&shape),
                                            layout->data_tones, layout->payload_symbols}) +
           xy_parts_size(shape.nr, shape.nr, layout->data_tones) +
           (params->config->record.llr
                ? xy_llrs_size(xy_most_words(&geometry, xy_most_streams(layout)),
                               geometry.word_bits)
                : 0) +
           (params->config->record.channel ? 2 : 1) * xy_response_size(&response);
}

static xy_tone_record tone_on(const xy_decoded_block *decoded, const xy_tones_header *header,
                              size_t lanes, size_t lane)
{
    const xy_codec *codec = decoded->tools->codec;
    const xy_shape *shape = &decoded->tools->shape;
    const float *native = decoded->native + lane, *used = xy_svd_values(decoded->svd) + lane;
    xy_tone_record tone = {0};
    for (size_t k = 0; k < header->rank; k++) {
        tone.native_snr[k] = native[k * lanes] * native[k * lanes];
        tone.used_snr[k] = used[k * lanes] * used[k * lanes];
    }
    double gains[XY_MOST_GAINS];
    xy_codec_stored_gains(codec, decoded->svd, lane, gains);
    for (size_t k = 0; k < header->own_gains; k++)
        tone.gains[k] = (float)gains[k];
    for (size_t stream = 0; stream < shape->streams; stream++) {
        const size_t pair = xy_pair_of_stream(shape, stream);
        tone.pairs[pair].bits_per_use += xy_codec_label_bits(codec)[stream * lanes + lane];
        tone.pairs[pair].errors += decoded->errors.bits[stream * lanes + lane];
        tone.pairs[pair].plan = xy_codec_plan(codec)[pair * lanes + lane];
    }
    return tone;
}

static void record_tones(const xy_layout *layout, const xy_decoded_block *decoded, uint8_t *bytes,
                         xy_block_record *block)
{
    const xy_shape *shape = &decoded->tools->shape;
    const xy_tones_header header = {xy_rank_of(shape),
                                    xy_target_is_set(&block->target),
                                    xy_codec_stored_gain_count(decoded->tools->codec),
                                    xy_pairs_of(shape),
                                    layout->data_tones,
                                    layout->payload_symbols};
    xy_writer out = {.bytes = bytes, .size = xy_tones_size(&header)};
    xy_tones_put_header(&out, &header);
    double log_cond = 0, used_snr = 0;
    for (size_t i = 0; i < header.tones; i++) {
        const xy_tone_record tone =
            tone_on(decoded, &header, layout->grid.lanes, layout->data_lanes[i]);
        xy_tones_put(&out, &header, &tone);
        if (decoded->job->floor.kinds[layout->data_lanes[i]] == XY_NOISE_NOT_GAUSSIAN)
            block->flagged_tones[i / 8] |= (uint8_t)(1U << i % 8);
        for (size_t pair = 0; pair < header.pairs; pair++) {
            block->errors += tone.pairs[pair].errors;
            block->bits += tone.pairs[pair].bits_per_use * header.symbols;
        }
        log_cond += logf(tone.native_snr[0] / tone.native_snr[layout->air.streams - 1]) / 2;
        for (size_t k = 0; k < header.rank; k++)
            used_snr += tone.used_snr[k];
    }
    block->cond_native = exp(log_cond / (double)header.tones);
    block->snr_measured_db =
        header.shaped ? xy_to_db(used_snr / (double)(header.tones * shape->nr * shape->nt)) : NAN;
    block->tones = out.bytes;
    block->tones_size = out.size;
}

/* Returns its size. */
static size_t record_response(const xy_layout *layout, const float *channel, float scale,
                              uint8_t *bytes)
{
    const xy_response_header header = response_header(layout);
    xy_writer out = {.bytes = bytes, .size = xy_response_size(&header)};
    xy_response_put_header(&out, &header);
    for (size_t lane = 0; lane < header.tones; lane++)
        for (size_t row = 0; row < 2 * header.nr * header.nt; row++)
            xy_put_float(&out, scale * channel[row * layout->grid.lanes + lane]);
    return out.size;
}

static void record_responses(const xy_link_params *params, const xy_job *job, uint8_t *blobs,
                             xy_block_record *block)
{
    if (params->config->record.channel) {
        uint8_t *bytes = blobs + xy_blob_bytes_of(block);
        block->channel_size = record_response(&params->layout, job->channel, 1, bytes);
        block->channel = bytes;
    }
    if (job->raw_error > 0) {
        uint8_t *bytes = blobs + xy_blob_bytes_of(block);
        block->sounding_size =
            record_response(&params->layout, job->raw_sounding, 1 / sqrtf(job->raw_error), bytes);
        block->sounding = bytes;
    }
}

/* Wrong decisions raise the error too, and most in a scheme's worst blocks, which a flag must not
 * pick out. So the pilots must confirm it, or else the error against the labels that were sent. */
static bool is_hit_in_band(const xy_decoded_block *decoded, float *usual)
{
    const float margin =
                    (float)(IN_BAND_MARGIN + OWN_FLOOR * xy_from_db(decoded->job->info.snr_db)),
                limit = margin * *usual;
    return xy_unusual(usual, decoded->quality.peak_error_power, margin) &&
           (decoded->quality.pilot_error_power > limit ||
            (decoded->errors.sent && xy_decoder_error_swing(decoded->decoder) > margin));
}

unsigned xy_block_flags_of(const xy_config *config, const xy_decoded_block *decoded,
                           xy_usual_errors *usual)
{
    const xy_block_info *info = &decoded->job->info;
    const xy_noise_floor *floor = &decoded->job->floor;
    const size_t target = xy_sweep_index(config, &info->target);
    const bool in_band = is_hit_in_band(decoded, &usual->power[target][info->block_header.scheme]);
    /* A radio's own faults spill onto the empty tones too, but in every block and in no guard. */
    const bool beside_band =
        (xy_unusual(&usual->empty[target][info->block_header.scheme],
                    decoded->quality.peak_empty_power, 2) ||
         floor->loud_share > OFTEN_LOUD) &&
        xy_noise_floor_disturbed(floor, decoded->quality.peak_empty_power, decoded->quality.power);
    const bool may_be_movement = info->room.moves && !xy_heard_interference_lately(floor);
    const unsigned flags = (unsigned)decoded->moving << XY_FLAG_MOVING | info->flags;
    /* Clipping disturbs a block too, and has its own flags. */
    const bool disturbed =
        (flags & XY_FLAG(DISTURBED) || (in_band && !may_be_movement) || beside_band) &&
        !(flags & XY_CLIPPED);
    return (flags & ~XY_FLAG(DISTURBED)) |
           (unsigned)disturbed << (xy_heard_interference_lately(floor) ? XY_FLAG_INTERFERENCE
                                                                       : XY_FLAG_DISTURBED);
}

xy_block_record xy_block_record_of(const xy_link_params *params, const xy_decoded_block *decoded,
                                   double earlier_s, uint8_t *blobs)
{
    const xy_block_info *info = &decoded->job->info;
    const bool shaped = xy_target_is_set(&info->target);
    xy_block_record block = {info->id.connection, info->id.slot, .time_s = earlier_s + info->air_s,
                             .target = info->target, .lost = decoded->lost};
    if (block.lost != XY_SCORED)
        return block;
    block.snr_db = info->snr_db;
    block.age_ms = 1e3 * info->room.motion.age_s;
    block.clock_ppm = info->clock_ppm;
    block.change = info->room.motion.room_change;
    block.leak = decoded->leak.share;
    block.doppler_hz = info->room.motion.doppler_hz;
    block.channel_error = info->channel_error;
    block.distortion =
        (decoded->quality.spread - decoded->job->floor.mean) / decoded->quality.power;
    block.tx_clipped_samples = info->block_header.clipped_samples;
    block.chain_count = params->layout.air.nr;
    memcpy(block.chains, info->chains, sizeof block.chains);
    block.power_db = shaped ? info->block_header.power_db : NAN;
    block.shortfall_db = shaped ? info->block_header.shortfall_db : NAN;
    block.cond_measured = decoded->cond_measured;
    if (decoded->bits.code) {
        const xy_word_counts *words = &decoded->errors.words;
        block.coded = (xy_coded_record){decoded->bits.words->code,  (double)words->words,
                                        (double)words->wrong_words, (double)words->message_bits,
                                        words->wrong_bits,          words->information};
    }
    record_tones(&params->layout, decoded, blobs, &block);
    record_responses(params, decoded->job, blobs, &block);
    return block;
}
