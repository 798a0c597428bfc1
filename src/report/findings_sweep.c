#include "base/maths.h"
#include "report/findings.h"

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
    for (size_t i = 0; i < analysis->scheme_count; i++) {
        const xy_sum *sum = &slice->schemes[i].whole;
        xy_tone_sums_add(&all.sum.all, &sum->all);
        all.blocks += (double)sum->batches.blocks;
        all.sum.measured_weakness.sum += sum->measured_weakness.sum;
        all.sum.measured_weakness.count += sum->measured_weakness.count;
        all.most_shortfall_db = fmax(all.most_shortfall_db, xy_mean_value(&sum->shortfall_db));
    }
    return all;
}

static void say_targets(const xy_analysis *analysis, const xy_audience *to)
{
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
                "They are in no figure. Raise tx.tx_gain, lower sweep.snr_db, or start from a "
                "better conditioned channel.",
                name.text, all.blocks, all.most_shortfall_db);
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

static void say_even_profile(const xy_analysis *analysis, const xy_audience *to)
{
    const xy_slice *first = analysis->slices.first;
    if (analysis->shape.streams > 2 && first && xy_is_shaped(first) &&
        first->key.target.profile == XY_SPACING_EVEN)
        xy_say(to,
               "With %zu streams, the condition number does not fix the singular values in "
               "between. This sweep spaced them evenly in dB, which makes them "
               "weaker than in most real channels, and can change which scheme wins. Set "
               "sweep.profile to \"rayleigh\" or \"native\".",
               analysis->shape.streams);
}

/* The natural tones that have this shaped slice's condition number and SNR, or NULL. */
static const xy_sum *natural_beside(const xy_analysis *analysis, const xy_slice *shaped,
                                    size_t scheme)
{
    const xy_target *target = &shaped->key.target;
    for (const xy_slice *cut = shaped; cut && target->holds_snr && !shaped->key.missed;
         cut = cut->next)
        if (cut->key.kind == XY_SLICE_CUT && cut->key.target.snr_db == target->snr_db)
            return xy_cell(&cut->schemes[scheme], 0,
                           xy_bin_of(&analysis->schemes[scheme].bins, 2 * xy_to_db(target->cond)));
    return NULL;
}

static void say_disagreement(const xy_analysis *analysis, const xy_audience *to)
{
    for (const xy_slice *slice = analysis->slices.first; slice && xy_is_shaped(slice);
         slice = slice->next)
        for (size_t i = 0; i < analysis->scheme_count; i++) {
            const xy_sum *beside = natural_beside(analysis, slice, i);
            if (!beside || !slice->schemes[i].whole.batches.blocks)
                continue;
            const xy_interval shaped = xy_figures_of(&slice->schemes[i].whole).measured,
                              natural = xy_figures_of(beside).measured;
            if (shaped.low > MOST_BER_RATIO * natural.high ||
                natural.low > MOST_BER_RATIO * shaped.high) {
                xy_say(to,
                       "Shaped and %s points disagree: at %s, %s has a BER of %.1e when shaped, "
                       "and %.1e when not. So the shaped figure does not stand for this channel.%s",
                       xy_origin_name(analysis, false), xy_name_of_target(&slice->key.target).text,
                       analysis->schemes[i].name, shaped.ber, natural.ber,
                       analysis->shape.streams > 2 ? " Try another sweep.profile." : "");
                return;
            }
        }
}

static void say_if_no_gains(const xy_analysis *analysis, const xy_audience *to)
{
    const xy_report_request *request = analysis->request;
    const char *baseline = xy_baseline_name(analysis);
    for (size_t i = 0; i < request->ber_count; i++)
        if (xy_gain_count(analysis, request->bers[i]))
            return;
    if (!xy_next_snr_series(analysis, NULL)) {
        if (request->baseline || request->has_own_bers)
            xy_say(to, "There are no gains, because they are read from curves against SNR. Give "
                       "sweep.snr_db a list.");
    } else if (!xy_baseline_of(analysis)) {
        xy_say(to,
               "There are no gains, because they are over %s, which did not run. Add it to "
               "link.schemes, or name another with --baseline.",
               baseline);
    } else if (analysis->scheme_count == 1) {
        xy_say(to, "There are no gains, because only %s ran. Add another scheme to link.schemes.",
               baseline);
    } else {
        xy_say(to,
               "There are no gains, because no scheme's curve crosses one of the table's %ss that "
               "%s's crosses too. Widen sweep.snr_db, or choose others with --at-ber.",
               xy_judged_rate_name(analysis), baseline);
    }
}

/* A gain is worth quoting to about half a dB. */
static void say_if_coarse(const xy_analysis *analysis, const xy_audience *to)
{
    const double rate = analysis->code ? xy_rate_with_most_gains(analysis) : NAN;
    double widest_db = 0;
    for (const xy_slice *first = NULL;
         !isnan(rate) && (first = xy_next_snr_series(analysis, first));)
        for (size_t i = 0; i < analysis->scheme_count; i++) {
            const xy_gain gain = xy_gain_of(analysis, first, i, rate);
            widest_db = fmax(widest_db, gain.high - gain.db);
        }
    if (widest_db > 1)
        xy_say(to,
               "A gain is known only to ±%.1f dB, since the BLER falls from 1 to 0 within about 2 "
               "dB. Give sweep.snr_db steps of 0.5 dB around the fall.",
               widest_db);
}

void xy_say_sweep(const xy_analysis *analysis, const xy_audience *to)
{
    say_targets(analysis, to);
    say_even_profile(analysis, to);
    say_disagreement(analysis, to);
    say_if_no_gains(analysis, to);
    say_if_coarse(analysis, to);
}
