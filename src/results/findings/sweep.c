#include "lib/base/maths.h"
#include "results/findings/findings.h"

#define MOST_MISS_DB 0.5
#define MOST_COND_MISS 0.1
/* Between the intervals of a shaped point and a natural one. Half a dB of SNR explains less. */
#define MOST_BER_RATIO 3

/* Over all the schemes of a slice. */
typedef struct outcome {
    double blocks, most_shortfall_db;
    xy_sum sum;
} outcome;

static outcome outcome_of(const xy_analysis *analysis, const xy_slice *slice)
{
    outcome all = {0};
    for (size_t i = 0; i < analysis->pool->scheme_count; i++) {
        const xy_sum *sum = &slice->schemes[i].whole;
        xy_tone_sums_add(&all.sum.all, &sum->all);
        all.blocks += (double)sum->batches.blocks;
        all.sum.measured_weakness.sum += sum->measured_weakness.sum;
        all.sum.measured_weakness.count += sum->measured_weakness.count;
        all.most_shortfall_db = fmax(all.most_shortfall_db, xy_mean_value(&sum->shortfall_db));
    }
    return all;
}

static void say_targets(const xy_analysis *analysis, const xy_finding_sink *to)
{
    const xy_run *run = analysis->pool->runs[0];
    const xy_config *config = &run->stretches[run->count - 1].config;
    for (const xy_slice *slice = analysis->slices.first; slice && slice->key.kind == XY_SLICE_ALL;
         slice = slice->next) {
        const xy_target *target = &slice->key.target;
        const outcome all = outcome_of(analysis, slice);
        const xy_figures figures = xy_figures_of(&all.sum);
        const xy_target_name name = xy_name_of_target(target);
        if (all.blocks == 0)
            continue;
        if (slice->key.missed)
            xy_say(
                to,
                "The target %s was out of reach in %.0f of its blocks: TX would have needed up to "
                "%.1f dB "
                "more than sweep.max_level_dbfs. "
                "They are in no figure. Raise tx.%s, lower %s, or start from a "
                "better conditioned channel.",
                name.text, all.blocks, all.most_shortfall_db,
                xy_is_auto(&config->ends[XY_TX].tx_gain) ? "max_gain" : "tx_gain",
                config->run.hold_snr_db.count ? "run.hold_snr_db" : "sweep.snr_db");
        else if (target->holds_snr && fabs(figures.snr_db - target->snr_db) > MOST_MISS_DB)
            xy_say(to,
                   "The target %s came to an SNR of %.1f dB. Suspect compression, or a reciprocity "
                   "calibration that no longer fits.",
                   name.text, figures.snr_db);
        else if (fabs(figures.cond_measured / target->cond - 1) > MOST_COND_MISS)
            xy_say(to,
                   "The target %s came to a condition number of %.3g. Raise the sounding's SNR or "
                   "link.sounding_blocks, and keep the room still.",
                   name.text, figures.cond_measured);
    }
}

static void say_even_profile(const xy_analysis *analysis, const xy_finding_sink *to)
{
    const xy_slice *first = analysis->slices.first;
    if (analysis->pool->shape.streams > 2 && first && xy_is_shaped(first) &&
        first->key.target.profile == XY_SPACING_EVEN)
        xy_say(to,
               "With %zu streams, the condition number does not fix the singular values in "
               "between. This sweep spaced them evenly in dB, which makes them "
               "weaker than in most real channels, and can change which scheme wins. Set "
               "sweep.profile to \"rayleigh\" or \"native\".",
               analysis->pool->shape.streams);
}

/* The natural tones that have this shaped point's condition number and SNR, or NULL. */
static const xy_point *natural_beside(const xy_results *results, const xy_point *shaped)
{
    XY_EACH_POINT (cut, results, XY_BY_COND, .slice_kind = XY_SLICE_CUT, .scheme = shaped->scheme)
        if (cut->snr_target_db == shaped->snr_target_db && cut->cond_lo <= shaped->cond_target &&
            shaped->cond_target < cut->cond_hi)
            return cut;
    return NULL;
}

static void say_disagreement(const xy_results *results, const xy_finding_sink *to)
{
    XY_EACH_POINT (point, results, XY_WHOLE, .drawn_only = true) {
        const xy_point *beside = natural_beside(results, point);
        if (!beside)
            continue;
        const xy_interval shaped = point->figures.measured, natural = beside->figures.measured;
        if (shaped.low > MOST_BER_RATIO * natural.high ||
            natural.low > MOST_BER_RATIO * shaped.high) {
            xy_say(to,
                   "Shaped and %s points disagree: at %s, %s has a BER of %.1e when shaped, "
                   "and %.1e when not. So the shaped figure does not stand for this channel.%s",
                   beside->origin, xy_name_of_target(&point->slice->key.target).text, point->name,
                   shaped.ber, natural.ber,
                   results->pool.shape.streams > 2 ? " Try another sweep.profile." : "");
            return;
        }
    }
}

static void say_if_no_gains(const xy_analysis *analysis, const xy_finding_sink *to)
{
    const xy_report_request *request = analysis->pool->request;
    const char *baseline = xy_baseline_name(analysis->pool);
    if (XY_FIRST_POINT(analysis->results, XY_GAIN))
        return;
    if (!xy_next_snr_series(analysis->slices.first, NULL)) {
        if (request->baseline || request->has_own_bers)
            xy_say(to, "There are no gains, because they are read from curves against SNR. Give "
                       "sweep.snr_db a list.");
    } else if (!xy_baseline_of(analysis->pool)) {
        xy_say(to,
               "There are no gains, because they are over %s, which did not run. Add it to "
               "link.schemes, or name another with --baseline.",
               baseline);
    } else if (analysis->pool->scheme_count == 1) {
        xy_say(to, "There are no gains, because only %s ran. Add another scheme to link.schemes.",
               baseline);
    } else {
        xy_say(to,
               "There are no gains, because no scheme's curve crosses one of the table's %ss that "
               "%s's crosses too. Widen sweep.snr_db, or choose others with --at-ber.",
               xy_judged_rate_name(analysis->pool), baseline);
    }
}

/* A gain is worth quoting to about half a dB. */
static void say_if_coarse(const xy_analysis *analysis, const xy_finding_sink *to)
{
    double widest_db = 0;
    XY_EACH_POINT (point, analysis->results, XY_GAIN)
        if (point->gain_bler == analysis->results->gain_rate)
            widest_db = fmax(widest_db, point->gain.high - point->gain.db);
    if (widest_db > 1)
        xy_say(to,
               "A gain is known only to ±%.1f dB, since the BLER falls from 1 to 0 within about 2 "
               "dB. Give sweep.snr_db steps of 0.5 dB around the fall.",
               widest_db);
}

void xy_say_sweep(const xy_analysis *analysis, const xy_finding_sink *to)
{
    say_targets(analysis, to);
    say_even_profile(analysis, to);
    say_disagreement(analysis->results, to);
    say_if_no_gains(analysis, to);
    say_if_coarse(analysis, to);
}
