/* The loss budget: what each cause costs a scheme at a target. */
#include "results/analyse/analysis.h"

#include "lib/base/maths.h"
#include "results/analyse/noisy_theory.h"
#include "results/read/blocks.h"

/* Where fewer errors come, the costs are those at the lower SNR that gives this BER. */
#define LEAST_BER 1e-6
/* A signature's fit takes most of its fault's error. Up to this much again may stay behind. */
#define LEFT_BY_FITS 0.5
#define MOST_FLAT_MISS_DB 0.5

enum { ENOUGH_SAMPLED_ERRORS = 200 };

typedef struct xy_budget {
    xy_costs costs;
    bool is_near_guessing; /* over all its blocks */
    /* Theory's sums over the samples: at the trial losses, with all causes, and with each. */
    double sampled_errors;
    xy_tone_sums curve;
    double errors_with_all, errors_with[XY_CAUSES];
} xy_budget;

static xy_stream_errors errors_of(const xy_error_parts *parts, const xy_attribution *causes,
                                  unsigned set, size_t tone)
{
    xy_stream_errors errors = {
        .gain = pow(parts->readings[XY_READ_GAIN], xy_share_of(causes, XY_PART_POWER, set))};
    for (size_t part = 0; part < XY_PARTS; part++) {
        double *sums = part <= XY_PART_MISMATCH ? errors.steady
                       : part == XY_PART_LOUD   ? errors.in_loud
                                                : errors.varying;
        const double share = xy_share_of(causes, part, set);
        for (size_t k = 0; share > 0 && k < parts->streams; k++)
            sums[k] += share * parts->parts[part][k][tone];
    }
    return errors;
}

static bool is_none(const xy_stream_errors *errors, size_t streams)
{
    bool none = errors->gain == 1;
    for (size_t k = 0; k < streams; k++)
        none &= errors->steady[k] == 0 && errors->varying[k] == 0 && errors->in_loud[k] == 0;
    return none;
}

static double wrong_bits_with(const xy_noisy_theory *tone, const xy_error_parts *parts,
                              const xy_attribution *causes, unsigned set, size_t index,
                              double with_none)
{
    const xy_stream_errors errors = errors_of(parts, causes, set, index);
    return is_none(&errors, parts->streams) ? with_none : xy_wrong_bits_with(tone, &errors);
}

/* Returns the tone's own sums, whose errors are theory's with all but the room's causes. */
static xy_tone_sums add_tone(xy_budget *budget, const xy_noisy_theory *tone,
                             const xy_error_parts *parts, const xy_attribution *causes,
                             size_t index)
{
    const double weight = parts->readings[XY_READ_WEIGHT],
                 with_none = xy_wrong_bits_at_loss(tone, 0);
    xy_tone_sums own = {.theory_bits = weight * (double)xy_theory_shape(tone->theory)->bits};
    for (size_t i = 0; i < XY_TRIAL_LOSSES; i++)
        own.theory_errors[i] = weight * xy_wrong_bits_at_loss(tone, xy_trial_losses_db[i]);
    xy_tone_sums_add(&budget->curve, &own);
    budget->errors_with_all +=
        weight * wrong_bits_with(tone, parts, causes, XY_ALL_CAUSES, index, with_none);
    for (xy_cause cause = 0; cause < XY_CAUSES; cause++)
        budget->errors_with[cause] +=
            weight * wrong_bits_with(tone, parts, causes, 1U << cause, index, with_none);
    own.errors = weight * wrong_bits_with(tone, parts, causes, XY_ALL_CAUSES & ~XY_ROOMS_CAUSES,
                                          index, with_none);
    return own;
}

/* Into the tone's bin of the condition number, in its slice and in that of its SNR. */
static void add_to_bins(xy_analysis *analysis, const xy_parsed_block *block, size_t index,
                        const xy_tone_sums *sums)
{
    const float *used = block->tones[index].used_snr;
    const double cond_db =
        xy_clamp(xy_to_db(used[0] / used[analysis->pool->shape.streams - 1]), 0, 180);
    const xy_slice_key keys[] = {
        xy_slice_key_of(&block->record),
        xy_key_of_snr_slice(xy_to_db(xy_snr_of_tone(analysis->pool, block, index)))};
    for (size_t i = 0; i < (xy_target_is_set(&block->record.target) ? 1 : 2); i++) {
        const xy_slice *slice = xy_slice_find(&analysis->slices, &keys[i]);
        const xy_cells *cells = slice ? &slice->schemes[block->scheme] : NULL;
        xy_sum *cell =
            cells ? cells->by_cond[cells->bins > 1
                                       ? xy_bin_of(&analysis->sums[block->scheme].bins, cond_db)
                                       : 0]
                  : NULL;
        if (cell)
            xy_tone_sums_add(&cell->with_radio, sums);
    }
}

static void flatten_unexplained(xy_error_parts *parts, const xy_attribution *causes)
{
    for (size_t part = 0; part < XY_PARTS; part++)
        for (size_t k = 0; causes->of_part[part] == XY_FAULT_UNEXPLAINED && k < parts->streams;
             k++) {
            const float mean = (float)xy_mean_of_part(parts, part, k);
            for (size_t tone = 0; tone < parts->tones; tone++)
                parts->parts[part][k][tone] = mean;
        }
}

static xy_budget *budget_for(xy_analysis *analysis, const xy_parsed_block *block)
{
    const xy_slice_key key = xy_slice_key_of(&block->record);
    xy_slice *slice = xy_slice_for(&analysis->slices, &key);
    xy_cells *cells = slice ? &slice->schemes[block->scheme] : NULL;
    if (!cells || cells->budget)
        return cells ? cells->budget : NULL;
    const xy_tone_sums *measured = &cells->on_gaussian_tones;
    const double ber = measured->errors / measured->bits;
    double lowered_db = 0;
    for (size_t i = XY_NO_LOSS; ber < LEAST_BER && i + 1 < XY_TRIAL_LOSSES &&
                                measured->theory_errors[i] < LEAST_BER * measured->theory_bits;
         i++)
        lowered_db = xy_trial_losses_db[i + 1];
    cells->budget = xy_arena_take(&analysis->slices.arena, 1, sizeof(xy_budget));
    if (cells->budget)
        *cells->budget = (xy_budget){
            .costs = {.measured_db = xy_loss_for(measured, ber), .lowered_db = lowered_db},
            .is_near_guessing = xy_is_near_guessing(measured)};
    return cells->budget;
}

static bool is_wanted(const xy_analysis *analysis, const xy_parsed_block *block)
{
    return !(block->record.flags && analysis->pool->request->unflagged_only);
}

static bool add_evidence(void *context, const xy_parsed_block *block, const xy_error_parts *parts)
{
    xy_analysis *analysis = context;
    if (!parts || !is_wanted(analysis, block))
        return true;
    const xy_slice_key key = xy_slice_key_of(&block->record);
    xy_trial trial = xy_trial_of(analysis->pool, block, parts);
    /* In a merge, a fault may also be in only one of the runs. */
    trial.target = 31 * block->run;
    for (const xy_slice *slice = analysis->slices.first,
                        *own = xy_slice_for(&analysis->slices, &key);
         slice && slice != own; slice = slice->next)
        trial.target++;
    xy_evidence_add_sample(&analysis->evidence, &trial);
    return true;
}

/* Such a block's error vector says nothing, and in a mixed run its many errors would rule the sums.
 */
static bool is_in_deep_fade(xy_noisy_theory *tone, const xy_parsed_block *block)
{
    xy_tone_sums sums = {0};
    for (size_t i = 0; i < block->header.tones; i++) {
        xy_noisy_theory_set_tone(tone, block->tones[i].gains, 1);
        sums.theory_errors[XY_NO_LOSS] += xy_wrong_bits_at_loss(tone, 0);
        sums.theory_bits += (double)xy_theory_shape(tone->theory)->bits;
    }
    return xy_is_near_guessing(&sums);
}

static bool add_costs(void *context, const xy_parsed_block *block, const xy_error_parts *parts)
{
    xy_analysis *analysis = context;
    const xy_pooled_scheme *scheme = &analysis->pool->schemes[block->scheme];
    xy_budget *budget = parts && is_wanted(analysis, block) && xy_theory_exists(scheme->theory)
                            ? budget_for(analysis, block)
                            : NULL;
    if (!budget)
        return true;
    const xy_trial trial = xy_trial_of(analysis->pool, block, parts);
    const xy_attribution causes = xy_attribute(&analysis->evidence, &trial);
    xy_error_parts flattened;
    if (causes.is_faint) {
        flattened = *parts;
        flatten_unexplained(&flattened, &causes);
        parts = &flattened;
    }
    xy_noisy_theory tone;
    xy_noisy_theory_start(&tone, scheme->theory, parts);
    if (!budget->is_near_guessing && is_in_deep_fade(&tone, block))
        return true;
    budget->costs.samples++;
    for (size_t i = 0; i < block->header.tones; i++) {
        if (xy_is_tone_flagged(&block->record, i) ||
            !xy_is_within(&analysis->pool->request->snr_db,
                          xy_to_db(xy_snr_of_tone(analysis->pool, block, i))))
            continue;
        xy_noisy_theory_set_tone(&tone, block->tones[i].gains,
                                 xy_from_db(-budget->costs.lowered_db));
        const xy_tone_sums with_radio = add_tone(budget, &tone, parts, &causes, i);
        add_to_bins(analysis, block, i, &with_radio);
        for (size_t pair = 0; pair < block->header.pairs; pair++) {
            const double errors = (double)block->tones[i].pairs[pair].errors;
            budget->sampled_errors += errors;
            budget->curve.errors +=
                parts->readings[XY_READ_WEIGHT] * errors / (double)block->header.symbols;
        }
    }
    return true;
}

/* The causes share the total as their error powers would: a loss of L dB is 10^(L/10) - 1. What
 * is left for them is the total less any that gain. */
static void share_out(xy_budget *budget)
{
    double excess[XY_CAUSES], named = 0, losing = 0, left_db = budget->costs.total_db;
    for (xy_cause cause = 0; cause < XY_CAUSES; cause++) {
        excess[cause] = xy_from_db(budget->costs.alone_db[cause]) - 1;
        named += cause != XY_CAUSE_ESTIMATION && cause != XY_CAUSE_UNEXPLAINED
                     ? fmax(excess[cause], 0)
                     : 0;
    }
    const double left_behind = xy_clamp(excess[XY_CAUSE_UNEXPLAINED], 0, LEFT_BY_FITS * named);
    excess[XY_CAUSE_UNEXPLAINED] -= left_behind;
    for (xy_cause cause = XY_CAUSE_ESTIMATION + 1; named > 0 && cause < XY_CAUSE_UNEXPLAINED;
         cause++)
        budget->costs.cost_db[cause] = left_behind * fmax(excess[cause], 0) / named;
    budget->costs.alone_db[XY_CAUSE_UNEXPLAINED] = xy_to_db(1 + excess[XY_CAUSE_UNEXPLAINED]);
    for (xy_cause cause = 0; cause < XY_CAUSES; cause++) {
        excess[cause] += budget->costs.cost_db[cause];
        losing += fmax(excess[cause], 0);
        left_db -= fmin(budget->costs.alone_db[cause], 0);
    }
    for (xy_cause cause = 0; cause < XY_CAUSES; cause++)
        budget->costs.cost_db[cause] =
            excess[cause] > 0 ? left_db * excess[cause] / losing : budget->costs.alone_db[cause];
}

/* The sampled blocks may have been luckier than the rest, as their own errors tell. The faults
 * share that difference; estimation is the same in every block. */
static void correct_for_sample(xy_budget *budget)
{
    const double more_db =
        budget->costs.measured_db -
        xy_loss_for(&budget->curve, budget->curve.errors / budget->curve.theory_bits);
    if (budget->costs.lowered_db != 0 || budget->sampled_errors < ENOUGH_SAMPLED_ERRORS ||
        isnan(more_db))
        return;
    double faults_db = 0;
    for (xy_cause cause = XY_CAUSE_ESTIMATION + 1; cause < XY_CAUSES; cause++)
        faults_db += fmax(budget->costs.cost_db[cause], 0);
    /* A larger difference is not theirs to take. It stays between the total and the measurement. */
    const double factor = xy_clamp(1 + more_db / (faults_db + 1e-9), 0.5, 2);
    for (xy_cause cause = XY_CAUSE_ESTIMATION + 1; cause < XY_CAUSES; cause++)
        budget->costs.cost_db[cause] *= budget->costs.cost_db[cause] > 0 ? factor : 1;
    budget->costs.total_db += (factor - 1) * faults_db;
}

/* False where theory is too flat, or the loss too large, for any loss to be read off. */
static bool finish(xy_budget *budget)
{
    const xy_tone_sums *curve = &budget->curve;
    double sum = budget->costs.total_db =
        xy_loss_for(curve, budget->errors_with_all / curve->theory_bits);
    for (xy_cause cause = 0; cause < XY_CAUSES; cause++)
        sum += budget->costs.alone_db[cause] =
            xy_loss_for(curve, budget->errors_with[cause] / curve->theory_bits);
    share_out(budget);
    correct_for_sample(budget);
    for (xy_cause cause = 0; cause < XY_CAUSES; cause++)
        budget->costs.of_radios_db +=
            XY_RADIOS_CAUSES >> cause & 1 ? budget->costs.cost_db[cause] : 0;
    /* There a stream may lie under the noise, and its error vector then says nothing. */
    return isfinite(sum) &&
           !(xy_is_near_guessing(curve) &&
             fabs(budget->costs.total_db - budget->costs.measured_db) > MOST_FLAT_MISS_DB);
}

static void publish(xy_analysis *analysis, xy_cells *cells)
{
    if (!cells->budget || !xy_knows_errors(&cells->whole) || !finish(cells->budget))
        return;
    xy_costs *costs = xy_arena_take(&analysis->results->arena, 1, sizeof *costs);
    if (costs)
        *costs = cells->budget->costs;
    cells->costs = costs;
}

static void note_warning(void *context, const char *level, const char *kind, const char *text)
{
    (void)level, (void)text;
    xy_evidence *evidence = context;
    evidence->warned[xy_fault_named(kind)] = true;
}

bool xy_draw_up_budgets(xy_analysis *analysis, xy_error *error)
{
    if (!xy_each_parsed_block(analysis->pool, &(xy_block_choice){.sampled_only = true},
                              add_evidence, analysis, error))
        return false;
    for (size_t i = 0; i < analysis->pool->request->run_count; i++)
        xy_store_each_warning(analysis->pool->runs[i]->store, note_warning, &analysis->evidence);
    xy_evidence_weigh(&analysis->evidence);
    if (!xy_each_parsed_block(analysis->pool, &(xy_block_choice){.sampled_only = true}, add_costs,
                              analysis, error))
        return false;
    for (xy_slice *slice = analysis->slices.first; slice; slice = slice->next)
        for (xy_cells *cells = slice->schemes;
             cells < slice->schemes + analysis->pool->scheme_count; cells++)
            publish(analysis, cells);
    return xy_arena_check(&analysis->slices.arena, error) &&
           xy_arena_check(&analysis->results->arena, error);
}
