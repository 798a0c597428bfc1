#include "measure/blocks/budget_stage.h"

#include <stdlib.h>

#include "diagnosis/budget/splitter.h"
#include "lib/precode/codec.h"
#include "measure/blocks/budget_sampler.h"
#include "run/store/blobs/parts.h"

/* Error beyond estimation, over the thermal noise. A block with less shows no fault. */
#define CLEAN_ERROR 0.08F
/* On a busy host, it gets a tenth as much of a core as a worker does. */
enum { SPLITS = 4, NICENESS = 10 };

/* It steers the blocks from `due` on, so that the sample does not depend on when the split ended.
 */
typedef struct outcome {
    uint64_t due;
    xy_budget_sample sample;
    uint8_t spur_tones[XY_FLAGGED_TONES_BYTES];
} outcome;

typedef struct split_job {
    xy_job job; /* a copy, which the thread decodes again */
    xy_ledger_row *row;
    outcome *outcome;
} split_job;

struct xy_budget_stage {
    xy_arena arena;
    const xy_link_params *params;
    xy_patience *patience;
    xy_stage *stage;

    /* The workers', one at a time. */
    xy_budget_sampler sampler;
    uint64_t offered;
    size_t submitted, learnt;
    outcome outcomes[SPLITS];
    uint8_t spur_tones[XY_FLAGGED_TONES_BYTES];

    /* The thread's. */
    xy_decoder *decoder;
    xy_splitter *splitter;
    float *symbols, *ideal_effective;
    xy_error_parts parts;
};

static bool is_clean(const xy_error_parts *parts)
{
    for (size_t k = 0; k < parts->streams; k++) {
        float sum = 0;
        for (size_t part = XY_PART_ESTIMATION + 1; part < XY_PARTS; part++)
            sum += xy_sum_of(parts->parts[part][k], parts->tones);
        if (fabsf(sum) > CLEAN_ERROR * (float)parts->tones)
            return false;
    }
    return true;
}

/* Returns whether it searched for signatures. */
static bool split(xy_budget_stage *budget, const xy_job *job, const xy_block_record *block)
{
    const xy_decoded_block *decoded = xy_decoder_execute(budget->decoder, job);
    const xy_scheme_tools *tools = decoded->tools;
    xy_payload_symbols(tools->reader, tools->codec, decoded->errors.sent, budget->symbols);
    xy_decoder_ideal_effective(budget->decoder, budget->ideal_effective);
    const xy_known_payload known = {tools->shape.streams,
                                    budget->symbols,
                                    xy_codec_symbol_power(tools->codec),
                                    &decoded->quality,
                                    job->channel,
                                    budget->ideal_effective,
                                    &job->samples,
                                    &job->arrival,
                                    &job->floor,
                                    job->info.channel_error,
                                    block->flags & XY_SPOILING_FLAGS};
    const bool searched = xy_splitter_execute(budget->splitter, &known, &budget->parts);

    float *readings = budget->parts.readings;
    /* Where many bits are wrong, so are many guesses, and those lean to one side of the signal,
     * on each antenna in its own way. */
    if (xy_codec_has(tools->codec, XY_SENDS_MODULO) && block->errors > block->bits / 100)
        readings[XY_READ_PHASE_NOISE] = readings[XY_READ_CHAIN_DRIFT] = 0;
    readings[XY_READ_SOUNDING_GROWTH] = (float)job->info.sounding_growth;
    readings[XY_READ_SOUNDING_ECHOES] = (float)job->info.sounding_echoes;
    readings[XY_READ_CHAIN_CHANGE] = (float)job->info.room.motion.chain_change;
    readings[XY_READ_LOUD_GUARDS] = job->floor.loud_share;
    return searched;
}

static void store_parts(const xy_error_parts *parts, xy_ledger_row *row)
{
    xy_block_record *block = &row->block;
    xy_writer out = {row->blobs + xy_blob_bytes_of(block),
                     .size = xy_parts_size(parts->streams, parts->chains, parts->tones)};
    xy_parts_put(&out, parts);
    block->budget = out.bytes;
    block->budget_size = out.size;
}

static bool split_block(void *context, size_t thread, void *item, xy_error *error)
{
    xy_budget_stage *budget = context;
    const xy_layout *layout = &budget->params->layout;
    const split_job *next = item;
    outcome *result = next->outcome;
    (void)thread, (void)error;
    result->sample.searched = split(budget, &next->job, &next->row->block);
    result->sample.clean = is_clean(&budget->parts);
    for (size_t i = 0; i < layout->data_tones; i++)
        result->spur_tones[i / 8] |=
            (uint8_t)(xy_splitter_has_spur(budget->splitter, layout->data_lanes[i]) << i % 8);
    /* Its parts hold the spur, and it stands for other blocks too. So it cannot wait until that is
     * due. */
    for (size_t i = 0; i < XY_FLAGGED_TONES_BYTES; i++)
        next->row->block.flagged_tones[i] |= result->spur_tones[i];
    budget->parts.readings[XY_READ_WEIGHT] = (float)result->sample.weight;
    store_parts(&budget->parts, next->row);
    next->row->complete = true;
    return true;
}

xy_budget_stage *xy_budget_stage_create(const xy_link_params *params, xy_patience *patience,
                                        xy_error *error)
{
    xy_budget_stage *budget = xy_new(sizeof *budget, error);
    if (!budget)
        return NULL;
    const xy_layout *layout = &params->layout;
    xy_arena *arena = &budget->arena;
    const size_t chains = layout->air.nr;
    budget->params = params;
    budget->patience = patience;
    xy_budget_sampler_start(&budget->sampler, params->link);
    budget->symbols = xy_arena_take(arena, 2 * xy_label_count(layout, chains), sizeof(float));
    budget->ideal_effective =
        xy_arena_take(arena, xy_floats(&layout->grid, chains * chains), sizeof(float));
    budget->decoder = xy_decoder_create(params, error);
    budget->splitter = xy_splitter_create(layout, error);
    budget->stage = xy_stage_create(
        &(xy_stage_plan){"xy-budget", "the loss budget", SPLITS, sizeof(split_job), .threads = 1,
                         .niceness = patience->can_wait ? 0 : NICENESS, .context = budget,
                         .steps = {{.run = split_block}}},
        error);
    for (size_t i = 0; budget->stage && i < SPLITS; i++)
        xy_job_make(&((split_job *)xy_stage_item_at(budget->stage, i))->job, arena, layout,
                    layout->bursts[XY_FORWARD].end);
    if (budget->decoder && budget->splitter && budget->stage && xy_arena_check(arena, error))
        return budget;
    xy_budget_stage_destroy(budget);
    return NULL;
}

void xy_budget_stage_destroy(xy_budget_stage *budget)
{
    if (!budget)
        return;
    xy_stage_destroy(budget->stage);
    xy_decoder_destroy(budget->decoder);
    xy_splitter_destroy(budget->splitter);
    xy_arena_free(&budget->arena);
    free(budget);
}

/* In real time, a split that is late is learnt from late. */
static void learn_what_is_due(xy_budget_stage *budget)
{
    for (; budget->learnt < budget->submitted; budget->learnt++) {
        const outcome *next = &budget->outcomes[budget->learnt % SPLITS];
        if (next->due > budget->offered ||
            !xy_stage_await(budget->stage, budget->learnt + 1, budget->patience))
            return;
        xy_budget_sampler_learn(&budget->sampler, &next->sample);
        memcpy(budget->spur_tones, next->spur_tones, sizeof budget->spur_tones);
    }
}

void xy_budget_stage_offer(xy_budget_stage *budget, const xy_decoded_block *decoded,
                           xy_ledger_row *row)
{
    const xy_link_params *params = budget->params;
    budget->offered++;
    learn_what_is_due(budget);
    for (size_t i = 0; i < XY_FLAGGED_TONES_BYTES; i++)
        row->block.flagged_tones[i] |= budget->spur_tones[i];
    const bool can_split = budget->submitted - budget->learnt < SPLITS && decoded->errors.sent &&
                           !xy_codec_has(decoded->tools->codec, XY_DECIDES_JOINTLY) &&
                           xy_can_split(&params->layout, decoded->tools->shape.streams);
    const xy_budget_sample sample = xy_budget_sampler_choose(
        &budget->sampler, xy_sweep_index(params->config, &row->block.target),
        decoded->job->info.block_header.scheme, &row->block, can_split);
    if (!sample.weight) {
        row->complete = true;
        return;
    }
    split_job *next = xy_stage_reserve(budget->stage);
    xy_job_copy(decoded->job, &params->layout, &next->job);
    next->row = row;
    next->outcome = &budget->outcomes[budget->submitted++ % SPLITS];
    *next->outcome = (outcome){budget->offered + (uint64_t)ceil(2 * budget->sampler.search_cost),
                               .sample = sample};
    xy_stage_submit(budget->stage);
}

void xy_budget_stage_drain(xy_budget_stage *budget)
{
    xy_stage_drain(budget->stage, INT64_MAX, budget->patience);
}
