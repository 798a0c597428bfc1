#include "measure/blocks/budget_sampler.h"

#include <stdlib.h>

#include "diagnosis/budget/splitter.h"
#include "lib/precode/codec.h"
#include "measure/sweep.h"
#include "run/store/blobs/parts.h"

/* The sample is thinned by a count and not by a clock, so that a simulated run takes the same
 * blocks as a real one. Time is counted in slots. The budget earns a share of each, and may save or
 * borrow a quarter of what the workers' queue holds. */
#define EARNED_SHARE 0.2
#define MOST_SAVED 8.0
/* What a search of one block takes, for each port and each MS/s; and the share without a search.
 * Both were measured on a 2 GHz core. */
#define SEARCH_COST 0.04
#define SHARE_WITHOUT_SEARCH 0.25
/* Error beyond estimation, over the thermal noise. A block with less shows no fault. */
#define CLEAN_ERROR 0.08F
enum { FIRST_SAMPLES = 8, CLEAN_COUNTS_AS = 16, LONG_WAIT = 12 };

/* A few bad blocks can hold most of the errors, so they are sampled apart, and more densely. */
typedef struct stratum {
    uint32_t passed, sampled; /* since the last that was sampled; and in all */
} stratum;

typedef struct bin {
    stratum usual, bad, interfered;
    uint32_t clean_in_a_row,
        overdue;  /* the second counts usual blocks that could not be afforded */
    float errors; /* the usual blocks' running mean */
} bin;

struct xy_budget_sampler {
    xy_arena arena;
    const xy_link_params *params;
    double saved;
    xy_splitter *splitter;
    float *symbols, *ideal_effective;
    bin bins[XY_NO_TARGET + 1][XY_LIST_SIZE];
    xy_error_parts parts;
};

xy_budget_sampler *xy_budget_sampler_create(const xy_link_params *params, xy_error *error)
{
    xy_budget_sampler *sampler = xy_new(sizeof *sampler, error);
    if (!sampler)
        return NULL;
    const xy_layout *layout = &params->layout;
    const size_t labels = xy_label_count(layout, layout->air.nr);
    sampler->params = params;
    sampler->saved = MOST_SAVED;
    sampler->symbols = xy_arena_take(&sampler->arena, 2 * labels, sizeof(float));
    sampler->ideal_effective = xy_arena_take(
        &sampler->arena, xy_floats(&layout->grid, layout->air.nr * layout->air.nr), sizeof(float));
    sampler->splitter = xy_splitter_create(layout, error);
    if (sampler->splitter && xy_arena_check(&sampler->arena, error))
        return sampler;
    xy_budget_sampler_destroy(sampler);
    return NULL;
}

void xy_budget_sampler_destroy(xy_budget_sampler *sampler)
{
    if (!sampler)
        return;
    xy_splitter_destroy(sampler->splitter);
    xy_arena_free(&sampler->arena);
    free(sampler);
}

/* The rare blocks may borrow, until the usual ones have waited long. Of those, the scheme that has
 * waited longest goes first. */
static bool can_afford(const xy_budget_sampler *sampler, const bin *schemes, bin *own,
                       bool is_usual)
{
    uint32_t longest = 0;
    for (size_t i = 0; i < XY_LIST_SIZE; i++)
        longest = schemes[i].overdue > longest ? schemes[i].overdue : longest;
    const bool has_turn = is_usual == (longest >= LONG_WAIT);
    if (!is_usual) {
        /* A scheme may have no usual block again, and must not hold the rest up. */
        own->overdue -= own->overdue >= LONG_WAIT;
        return has_turn && sampler->saved > -MOST_SAVED;
    }
    const bool can = sampler->saved > (has_turn ? -MOST_SAVED : 0) && own->overdue + 1 >= longest;
    own->overdue = can ? 0 : own->overdue + 1;
    return can;
}

/* How many blocks this one stands for; 0 if it is passed over. A short run needs a dense sample,
 * and a long one does not. */
static uint32_t weight_of(const xy_budget_sampler *sampler, const bin *schemes, bin *own,
                          const xy_block_record *block, bool can_split)
{
    const float errors = (float)block->errors;
    const bool interfered = block->flags & XY_SPOILING_FLAGS,
               first = !own->usual.sampled && !own->usual.passed;
    const bool bad = !first && errors > 2 * own->errors + 8;
    if (!interfered)
        own->errors =
            first ? errors : own->errors + (fminf(errors, 2 * own->errors + 8) - own->errors) / 8;
    stratum *its = interfered ? &own->interfered : bad ? &own->bad : &own->usual;
    const size_t stride =
        its == &own->usual ? xy_min(1 + its->sampled / 3, 256) : xy_min(1 + its->sampled / 8, 128);
    /* One that cannot be split leaves its weight to the next that can. */
    own->overdue *= can_split;
    if (++its->passed < stride || !can_split ||
        !can_afford(sampler, schemes, own, its == &own->usual))
        return 0;
    const uint32_t weight = its->passed;
    *its = (stratum){.sampled = its->sampled + 1};
    return weight;
}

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

static bool split(xy_budget_sampler *sampler, const xy_decoded_block *decoded, unsigned flags)
{
    const xy_job *job = decoded->job;
    const xy_scheme_tools *tools = decoded->tools;
    xy_payload_symbols(tools->reader, tools->codec, decoded->errors.sent, sampler->symbols);
    xy_decoder_ideal_effective(decoded->decoder, sampler->ideal_effective);
    const xy_known_payload known = {tools->shape.streams,
                                    sampler->symbols,
                                    xy_codec_symbol_power(tools->codec),
                                    &decoded->quality,
                                    job->channel,
                                    sampler->ideal_effective,
                                    &job->samples,
                                    &job->arrival,
                                    &job->floor,
                                    job->info.channel_error,
                                    flags & XY_SPOILING_FLAGS};
    const bool searched = xy_splitter_execute(sampler->splitter, &known, &sampler->parts);

    float *readings = sampler->parts.readings;
    readings[XY_READ_SOUNDING_GROWTH] = (float)job->info.sounding_growth;
    readings[XY_READ_SOUNDING_ECHOES] = (float)job->info.sounding_echoes;
    readings[XY_READ_CHAIN_CHANGE] = (float)job->info.room.motion.chain_change;
    readings[XY_READ_LOUD_GUARDS] = job->floor.loud_share;
    return searched;
}

void xy_budget_sampler_offer(xy_budget_sampler *sampler, const xy_decoded_block *decoded,
                             uint8_t *bytes, xy_block_record *block)
{
    const xy_link_params *params = sampler->params;
    bin *schemes = sampler->bins[xy_sweep_index(params->config, &block->target)],
        *own = &schemes[decoded->job->info.block_header.scheme];
    sampler->saved = fmin(sampler->saved + EARNED_SHARE, MOST_SAVED);
    const bool can_split = decoded->errors.sent &&
                           !xy_codec_has(decoded->tools->codec, XY_DECIDES_JOINTLY) &&
                           xy_can_split(&params->layout, decoded->tools->shape.streams);
    for (size_t i = 0; i < params->layout.data_tones; i++)
        block->flagged_tones[i / 8] |=
            (uint8_t)(xy_splitter_has_spur(sampler->splitter, params->layout.data_lanes[i])
                      << i % 8);
    const uint32_t weight = weight_of(sampler, schemes, own, block, can_split);
    if (!weight)
        return;
    const xy_link_config *link = &params->config->link;
    sampler->saved -= (split(sampler, decoded, block->flags) ? 1 : SHARE_WITHOUT_SEARCH) *
                      SEARCH_COST * (double)(link->nt + link->nr) * link->rate / 1e6;
    /* Without a fault there is little to learn, so the sample thins out sooner. */
    own->clean_in_a_row = is_clean(&sampler->parts) ? own->clean_in_a_row + 1 : 0;
    own->usual.sampled += own->clean_in_a_row > FIRST_SAMPLES ? CLEAN_COUNTS_AS - 1 : 0;
    sampler->parts.readings[XY_READ_WEIGHT] = (float)weight;
    xy_writer out = {
        .bytes = bytes,
        .size = xy_parts_size(sampler->parts.streams, sampler->parts.chains, sampler->parts.tones)};
    xy_parts_put(&out, &sampler->parts);
    block->budget = bytes;
    block->budget_size = out.size;
}
