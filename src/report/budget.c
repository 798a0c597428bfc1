#include "report/budget.h"

#include "base/maths.h"
#include "report/blocks.h"

/* Where fewer errors come, the costs are those at the lower SNR that gives this BER. */
#define LEAST_BER 1e-6
/* What a sounding's own noise leaves in the precoder, as error over the thermal noise. */
#define SOUNDING_ALLOWANCE 0.06
/* A signature's fit takes most of its fault's error. Up to this much again may stay behind. */
#define LEFT_BY_FITS 0.5

typedef struct stream_errors {
    double gain;                       /* of the signal, */
    double steady[XY_MAX_ANTENNAS];    /* error over the thermal noise, */
    double when_loud[XY_MAX_ANTENNAS]; /* and what the loud symbols add to it */
} stream_errors;

typedef struct tone_view {
    const xy_scheme_sums *scheme;
    double snr[XY_MAX_ANTENNAS], loud_share;
} tone_view;

static double wrong_bits(const xy_scheme_sums *scheme, const double *snr)
{
    xy_pair_errors expected[XY_MAX_PAIRS];
    double wrong = 0;
    xy_theory_errors(scheme->theory, snr, expected);
    for (size_t pair = 0; pair < xy_pairs_of(&scheme->shape); pair++)
        wrong += expected[pair].wrong_bits;
    return wrong;
}

/* Each error is taken for more Gaussian noise. */
static double wrong_bits_with(const tone_view *tone, const stream_errors *errors)
{
    double wrong = 0;
    for (size_t loud = 0; loud < 1U + (tone->loud_share > 0); loud++) {
        double snr[XY_MAX_ANTENNAS];
        for (size_t k = 0; k < tone->scheme->shape.streams; k++)
            snr[k] =
                xy_clamp(tone->snr[k] * errors->gain /
                             fmax(1 + errors->steady[k] + (loud ? errors->when_loud[k] : 0), 0.2),
                         1e-12, 1e20);
        wrong += (loud ? tone->loud_share : 1 - tone->loud_share) * wrong_bits(tone->scheme, snr);
    }
    return wrong;
}

/* Those of one cause, or of all if it is XY_CAUSES. */
static stream_errors errors_of(const xy_error_parts *parts, const xy_attribution *causes,
                               xy_cause cause, size_t tone, double loud_share)
{
    stream_errors errors = {
        .gain = cause == XY_CAUSES || cause == causes->of_gain ? parts->readings[XY_READ_GAIN] : 1};
    for (size_t part = 0; part < XY_PARTS; part++)
        for (size_t k = 0;
             (cause == XY_CAUSES || cause == causes->of_part[part]) && k < parts->streams; k++) {
            if (part == XY_PART_LOUD && loud_share > 0)
                errors.when_loud[k] = parts->parts[part][k][tone] / loud_share;
            else
                errors.steady[k] += parts->parts[part][k][tone];
        }
    return errors;
}

static void add_tone(xy_budget *budget, const tone_view *tone, const xy_error_parts *parts,
                     const xy_attribution *causes, size_t index)
{
    const double weight = parts->readings[XY_READ_WEIGHT];
    tone_view trial = *tone;
    trial.loud_share = 0;
    budget->curve.theory_bits += weight * (double)tone->scheme->shape.bits;
    for (size_t i = 0; i < XY_TRIAL_LOSSES; i++)
        budget->curve.theory_errors[i] +=
            weight *
            wrong_bits_with(&trial, &(stream_errors){.gain = xy_from_db(-xy_trial_losses_db[i])});
    for (xy_cause cause = 0; cause <= XY_CAUSES; cause++) {
        const stream_errors errors = errors_of(parts, causes, cause, index, tone->loud_share);
        *(cause == XY_CAUSES ? &budget->errors_with_all : &budget->errors_with[cause]) +=
            weight * wrong_bits_with(tone, &errors);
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
        *cells->budget = (xy_budget){.measured_db = xy_loss_for(measured, ber),
                                     .snr_scale = xy_from_db(-lowered_db)};
    return cells->budget;
}

static bool is_wanted(const xy_analysis *analysis, const xy_parsed_block *block)
{
    return !(block->record.flags && analysis->request->unflagged_only);
}

static bool add_evidence(void *context, const xy_parsed_block *block, const xy_error_parts *parts)
{
    xy_analysis *analysis = context;
    if (parts && is_wanted(analysis, block))
        xy_evidence_add(&analysis->evidence, parts, block->header.symbols);
    return true;
}

static bool add_costs(void *context, const xy_parsed_block *block, const xy_error_parts *parts)
{
    xy_analysis *analysis = context;
    const xy_scheme_sums *scheme = &analysis->schemes[block->scheme];
    xy_budget *budget = parts && is_wanted(analysis, block) && xy_theory_exists(scheme->theory)
                            ? budget_for(analysis, block)
                            : NULL;
    if (!budget)
        return true;
    const xy_attribution causes = xy_attribute(&analysis->evidence, block->record.flags);
    tone_view tone = {scheme, .loud_share = fmin(parts->readings[XY_READ_LOUD_SYMBOLS], 1)};
    budget->samples++;
    for (size_t i = 0; i < block->header.tones; i++) {
        if (xy_is_tone_flagged(&block->record, i) ||
            !xy_is_within(&analysis->request->snr_db, xy_to_db(xy_snr_of_tone(analysis, block, i))))
            continue;
        for (size_t k = 0; k < scheme->shape.streams; k++)
            tone.snr[k] = block->tones[i].gains[k] * budget->snr_scale;
        add_tone(budget, &tone, parts, &causes, i);
    }
    return true;
}

/* Takes up to `most` from what is unexplained, and returns it. */
static double explain(double *excess, double most)
{
    const double moved = xy_clamp(excess[XY_CAUSE_UNEXPLAINED], 0, most);
    excess[XY_CAUSE_UNEXPLAINED] -= moved;
    return moved;
}

/* The causes share the total as their error powers would: a loss of L dB is 10^(L/10) - 1. What
 * is left for them is the total less any that gain. */
static void share_out(xy_budget *budget)
{
    double excess[XY_CAUSES], named = 0, losing = 0, left_db = budget->total_db;
    for (xy_cause cause = 0; cause < XY_CAUSES; cause++) {
        excess[cause] = xy_from_db(budget->alone_db[cause]) - 1;
        named += cause != XY_CAUSE_ESTIMATION && cause != XY_CAUSE_UNEXPLAINED
                     ? fmax(excess[cause], 0)
                     : 0;
    }
    const double left_behind = explain(excess, LEFT_BY_FITS * named);
    for (xy_cause cause = XY_CAUSE_ESTIMATION + 1; named > 0 && cause < XY_CAUSE_UNEXPLAINED;
         cause++)
        budget->cost_db[cause] = left_behind * fmax(excess[cause], 0) / named;
    excess[XY_CAUSE_ESTIMATION] += explain(excess, SOUNDING_ALLOWANCE);
    budget->alone_db[XY_CAUSE_UNEXPLAINED] = xy_to_db(1 + excess[XY_CAUSE_UNEXPLAINED]);
    for (xy_cause cause = 0; cause < XY_CAUSES; cause++) {
        excess[cause] += budget->cost_db[cause];
        losing += fmax(excess[cause], 0);
        left_db -= fmin(budget->alone_db[cause], 0);
    }
    for (xy_cause cause = 0; cause < XY_CAUSES; cause++)
        budget->cost_db[cause] =
            excess[cause] > 0 ? left_db * excess[cause] / losing : budget->alone_db[cause];
}

/* False where theory is too flat, or the loss too large, for any loss to be read off. */
static bool finish(xy_budget *budget)
{
    const xy_tone_sums *curve = &budget->curve;
    double sum = budget->total_db =
        xy_loss_for(curve, budget->errors_with_all / curve->theory_bits);
    for (xy_cause cause = 0; cause < XY_CAUSES; cause++)
        sum += budget->alone_db[cause] =
            xy_loss_for(curve, budget->errors_with[cause] / curve->theory_bits);
    share_out(budget);
    return isfinite(sum);
}

static void note_warning(void *context, const char *level, const char *kind, const char *text)
{
    (void)level, (void)text;
    ((xy_evidence *)context)->has_lagging_chain |= !strcmp(kind, "lagging");
}

bool xy_draw_up_budgets(xy_analysis *analysis, xy_error *error)
{
    if (!xy_each_parsed_block(analysis, XY_SAMPLED_BLOCKS, add_evidence, analysis, error))
        return false;
    for (size_t i = 0; i < analysis->request->run_count; i++)
        xy_store_each_warning(analysis->stores[i], note_warning, &analysis->evidence);
    xy_evidence_weigh(&analysis->evidence,
                      &(xy_run_conditions){xy_mean_value(&analysis->change),
                                           xy_mean_value(&analysis->distortion),
                                           xy_mean_value(&analysis->snr), analysis->sounding_error,
                                           analysis->flagged[XY_FLAG_INTERFERENCE].blocks /
                                               analysis->scored.blocks});
    if (!xy_each_parsed_block(analysis, XY_SAMPLED_BLOCKS, add_costs, analysis, error))
        return false;
    for (xy_slice *slice = analysis->slices.first; slice; slice = slice->next)
        for (xy_cells *cells = slice->schemes; cells < slice->schemes + analysis->scheme_count;
             cells++)
            if (cells->budget && !finish(cells->budget))
                cells->budget = NULL;
    return xy_arena_check(&analysis->slices.arena, error);
}
