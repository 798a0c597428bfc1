#include "results/read/blocks.h"

#include <stdlib.h>

#include "lib/base/maths.h"
#include "lib/base/text.h"
#include "run/store/blobs/parts.h"

typedef struct reader {
    const xy_pool *pool;
    xy_parsed_visitor *visit;
    void *context;
    xy_error *error;
    size_t link_bits;
    double earlier_s, latest_s;
    bool any, stopped, damaged;
    xy_parsed_block block;
    xy_error_parts parts;
} reader;

double xy_snr_of_tone(const xy_pool *pool, const xy_parsed_block *block, size_t tone)
{
    double power = 0;
    for (size_t k = 0; k < block->header.rank; k++)
        power += block->tones[tone].used_snr[k];
    return power / (double)(pool->shape.nr * pool->shape.nt) -
           (block->header.shaped ? 0 : block->sounding_error);
}

xy_trial xy_trial_of(const xy_pool *pool, const xy_parsed_block *block, const xy_error_parts *parts)
{
    const xy_block_record *record = &block->record;
    const size_t weakest =
        xy_min(pool->schemes[block->scheme].shape.streams, block->header.rank) - 1;
    double weakness = 0;
    for (size_t i = 0; parts && i < block->header.tones; i++)
        weakness +=
            1 / (1 + (double)block->tones[i].native_snr[weakest]) / (double)block->header.tones;
    return (xy_trial){.weakness = weakness,
                      .config = &pool->first->config,
                      .flags = record->flags,
                      .time_s = record->time_s,
                      .symbols = (double)block->header.symbols,
                      .snr = parts && parts->readings[XY_READ_SNR] > 0
                                 ? parts->readings[XY_READ_SNR]
                                 : xy_from_db(isnan(record->snr_measured_db)
                                                  ? record->snr_db
                                                  : record->snr_measured_db),
                      .native_snr = xy_from_db(record->snr_db),
                      .age_ms = record->age_ms,
                      .doppler_hz = record->doppler_hz,
                      .change = record->change,
                      .leak = record->leak,
                      .distortion = record->distortion,
                      .sounding_error = block->sounding_error,
                      .parts = parts};
}

static bool parse_tones(const xy_pool *pool, const xy_block_record *record, xy_parsed_block *block)
{
    const xy_pooled_scheme *scheme = &pool->schemes[block->scheme];
    const size_t own_gains = xy_theory_gain_count(scheme->theory);
    xy_tones_header *header = &block->header;
    *header =
        (xy_tones_header){xy_rank_of(&scheme->shape), .shaped = xy_target_is_set(&record->target)};
    xy_reader in = {.bytes = record->tones, .size = record->tones_size};
    const bool whole = xy_tones_get_header(&in, header) && header->own_gains == own_gains &&
                       header->pairs == xy_pairs_of(&scheme->shape) &&
                       header->tones <= XY_MOST_TONES;
    for (size_t i = 0; whole && i < header->tones; i++)
        xy_tones_get(&in, header, &block->tones[i]);
    block->sounding_error =
        record->channel_error > 0 ? record->channel_error : pool->first->sounding_error;
    /* A singular value moves with one real part of the sounding's error. */
    block->value_error =
        block->sounding_error / 2 * (1 + fmax(record->distortion * xy_from_db(record->snr_db), 0));
    return whole;
}

static bool parse_parts(reader *own, const xy_block_record *record)
{
    xy_reader in = {.bytes = record->budget, .size = record->budget_size};
    return xy_parts_get(&in, &own->parts) && own->parts.tones == own->block.header.tones &&
           own->parts.streams == own->pool->schemes[own->block.scheme].shape.streams;
}

static bool take(void *context, const xy_block_record *record)
{
    reader *own = context;
    const xy_pool *pool = own->pool;
    const xy_report_request *request = pool->request;
    xy_parsed_block *block = &own->block;
    const bool scored = record->lost == XY_SCORED, sampled = scored && record->budget_size;
    own->latest_s = record->time_s;
    if (!xy_is_within(&request->time_s, record->time_s) ||
        (request->mark && strcmp(request->mark, record->mark) != 0))
        return true;
    block->scheme = xy_scheme_index(pool, record->scheme, own->link_bits);
    if (block->scheme == SIZE_MAX)
        return true;
    own->damaged = block->scheme == pool->scheme_count ||
                   (scored && !parse_tones(pool, record, block)) ||
                   (sampled && !parse_parts(own, record));
    if (own->damaged)
        return xy_refuse(
            own->error,
            "the block of connection %u, slot %u is damaged. Restore the run from a copy.",
            record->connection, record->slot);
    block->record = *record;
    block->record.scheme = block->record.mark = NULL;
    block->record.tones = block->record.channel = block->record.budget = NULL;
    xy_format(block->mark, sizeof block->mark, "%s", record->mark);
    block->time_s = own->earlier_s + record->time_s;
    own->any = true;
    own->stopped = !own->visit(own->context, block, sampled ? &own->parts : NULL);
    return !own->stopped;
}

bool xy_each_parsed_block(const xy_pool *pool, xy_block_choice choice, xy_parsed_visitor *visit,
                          void *context, xy_error *error)
{
    const xy_report_request *request = pool->request;
    reader *own = xy_new(sizeof *own, error);
    if (!own)
        return false;
    own->pool = pool;
    own->visit = visit;
    own->context = context;
    own->error = error;
    bool ok = true;
    for (size_t i = 0; ok && !own->stopped && i < request->run_count; i++) {
        own->block.run = i;
        own->link_bits = pool->runs[i]->stretches->config.link.bits;
        (choice == XY_ALL_BLOCKS ? xy_store_each_block
                                 : xy_store_each_sampled_block)(pool->runs[i]->store, take, own);
        if (own->damaged)
            xy_error_prefix(error, "%s: ", pool->runs[i]->folder);
        ok = !own->damaged && xy_store_check(pool->runs[i]->store, error);
        own->earlier_s += own->latest_s;
    }
    if (ok && choice == XY_ALL_BLOCKS && !own->any && isfinite(request->time_s.low))
        ok = xy_refuse(error, "--time: no block lies in that range. The run ends at %.3g s.",
                       own->latest_s);
    free(own);
    return ok;
}
