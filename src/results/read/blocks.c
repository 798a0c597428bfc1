#include "results/read/blocks.h"

#include <stdlib.h>

#include "lib/base/maths.h"
#include "lib/base/text.h"
#include "results/read/recast.h"
#include "run/store/blobs/parts.h"

typedef struct reader {
    const xy_pool *pool;
    xy_block_choice choice;
    xy_recaster *recaster;
    xy_parsed_visitor *visit;
    void *context;
    xy_error *error;
    size_t link_bits;
    double earlier_s, latest_s;
    bool any, stopped, failed;
    xy_parsed_block block;
    xy_error_parts parts;
    xy_response sounding;
    uint32_t marked_connection; /* that the block's mark was found for */
} reader;

double xy_snr_of_tone(const xy_pool *pool, const xy_parsed_block *block, size_t tone)
{
    double power = 0;
    for (size_t k = 0; k < block->header.rank; k++)
        power += block->tones[tone].used_snr[k];
    return power / (double)(pool->shape.nr * pool->shape.nt) -
           (block->header.shaped ? 0 : block->sounding_error);
}

double xy_mean_log_cond(const xy_parsed_block *block, size_t streams)
{
    /* One stream has no condition number of its own, and the channel still has one. */
    const size_t weakest = (streams > 1 ? streams : block->header.rank) - 1;
    if (block->record.cond_native > 0 && streams > 1)
        return log(block->record.cond_native);
    double sum = 0;
    for (const xy_tone_record *tone = block->tones; tone < block->tones + block->header.tones;
         tone++)
        sum += logf(tone->native_snr[0] / tone->native_snr[weakest]) / 2;
    return sum / (double)block->header.tones;
}

bool xy_read_response(const xy_pool *pool, const xy_block_record *block, const uint8_t *bytes,
                      size_t size, xy_response *response, xy_error *error)
{
    xy_reader in = {.bytes = bytes, .size = size};
    xy_response_header *header = &response->header;
    bool whole = xy_response_get_header(&in, header) && header->nr == pool->shape.nr &&
                 header->nt == pool->shape.nt && header->tones == xy_tones_in_use(pool->link);
    for (size_t i = 0; whole && i < header->tones * header->nr * header->nt; i++) {
        const float real = xy_get_float(&in), imaginary = xy_get_float(&in);
        response->h[i] = xy_complex(real, imaginary);
    }
    return whole ||
           xy_refuse(
               error,
               "the channel of connection %u, slot %u is damaged. Restore the run from a copy.",
               block->connection, block->slot);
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

static bool parse(reader *own, const xy_block_record *record)
{
    const xy_pool *pool = own->pool;
    xy_parsed_block *block = &own->block;
    const bool scored = record->lost == XY_SCORED;
    if (block->scheme == pool->scheme_count || (scored && !parse_tones(pool, record, block)) ||
        (scored && record->budget_size && !parse_parts(own, record)))
        return xy_refuse(
            own->error,
            "the block of connection %u, slot %u is damaged. Restore the run from a copy.",
            record->connection, record->slot);
    block->record = *record;
    block->record.scheme = NULL;
    block->record.mark = NULL;
    block->record.tones = block->record.channel = block->record.sounding = block->record.budget =
        NULL;
    block->time_s = own->earlier_s + record->time_s;
    block->levels = xy_levels_of(pool, block->run, record);
    block->sounding =
        scored && own->choice.with_soundings && record->sounding ? &own->sounding : NULL;
    return (!block->sounding ||
            xy_read_response(pool, record, record->sounding, record->sounding_size, &own->sounding,
                             own->error)) &&
           (!own->recaster || xy_recast(own->recaster, record, block, own->error));
}

static bool take(void *context, const xy_block_record *record)
{
    reader *own = context;
    const xy_pool *pool = own->pool;
    xy_parsed_block *block = &own->block;
    const bool scored = record->lost == XY_SCORED;
    own->latest_s = record->time_s;
    if (!block->mark || record->connection != own->marked_connection)
        block->mark = xy_marks_find(&pool->marks, record->mark);
    own->marked_connection = record->connection;
    if (!xy_is_within(&pool->request->time_s, record->time_s) ||
        !xy_mark_is(block->mark, pool->request->mark))
        return true;
    block->scheme = xy_scheme_index(pool, record->scheme, own->link_bits);
    own->any |= block->scheme != SIZE_MAX;
    if (block->scheme == SIZE_MAX || (own->recaster && !scored))
        return true;
    own->failed = !parse(own, record);
    own->stopped = own->failed || !own->visit(own->context, block,
                                              scored && record->budget_size ? &own->parts : NULL);
    return !own->stopped;
}

bool xy_each_parsed_block(const xy_pool *pool, const xy_block_choice *choice,
                          xy_parsed_visitor *visit, void *context, xy_error *error)
{
    const xy_report_request *request = pool->request;
    reader *own = xy_new(sizeof *own, error);
    if (!own)
        return false;
    own->pool = pool;
    own->visit = visit;
    own->context = context;
    own->error = error;
    own->choice = *choice;
    own->recaster = choice->as_scheme ? xy_recaster_create(pool, choice->as_scheme, error) : NULL;
    bool ok = !choice->as_scheme || own->recaster;
    for (size_t i = 0; ok && !own->stopped && i < request->run_count; i++) {
        own->block.run = i;
        own->block.mark = NULL;
        own->link_bits = pool->runs[i]->stretches->config.link.bits;
        (choice->sampled_only ? xy_store_each_sampled_block
                              : xy_store_each_block)(pool->runs[i]->store, take, own);
        if (own->failed)
            xy_error_prefix(error, "%s: ", pool->runs[i]->folder);
        ok = !own->failed && xy_store_check(pool->runs[i]->store, error);
        own->earlier_s += own->latest_s;
    }
    if (ok && !choice->sampled_only && !own->any && isfinite(request->time_s.low))
        ok = xy_refuse(error, "--time: no block lies in that range. The run ends at %.3g s.",
                       own->latest_s);
    xy_recaster_destroy(own->recaster);
    free(own);
    return ok;
}
