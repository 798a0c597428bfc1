#include "base/maths.h"
#include "base/text.h"
#include "precode/inside.h"
#include "report/outputs.h"

enum { MOST_SNR_STEPS = 64 };

static bool is_snr_step(const xy_slice *slice)
{
    return slice->key.kind == XY_SLICE_ALL && slice->key.target.holds_snr && !slice->key.missed;
}

static bool is_step_of(const xy_slice *slice, const xy_slice *other)
{
    return is_snr_step(slice) && slice->key.target.cond == other->key.target.cond &&
           slice->key.target.profile == other->key.target.profile;
}

const xy_slice *xy_next_snr_step(const xy_slice *first, const xy_slice *previous)
{
    const xy_slice *slice = previous->next;
    while (slice && !is_step_of(slice, first))
        slice = slice->next;
    return slice;
}

const xy_slice *xy_next_snr_series(const xy_analysis *analysis, const xy_slice *previous)
{
    for (const xy_slice *slice = previous ? previous->next : analysis->slices.first; slice;
         slice = slice->next) {
        const xy_slice *first = analysis->slices.first;
        while (first != slice && !is_step_of(first, slice))
            first = first->next;
        if (is_snr_step(slice) && first == slice && xy_next_snr_step(slice, slice))
            return slice;
    }
    return NULL;
}

static double theory_of(const void *sum, double loss_db)
{
    return xy_theory_at_loss(sum, loss_db);
}

static xy_gain gain_between(const xy_slice *first, size_t base, size_t scheme, bool decoded,
                            double rate)
{
    size_t count = 0;
    xy_paired_point points[MOST_SNR_STEPS];
    for (const xy_slice *step = first; base != scheme && step && count < MOST_SNR_STEPS;
         step = xy_next_snr_step(first, step)) {
        const xy_sum *sums[] = {&step->schemes[base].whole, &step->schemes[scheme].whole};
        xy_paired_point *point = &points[count];
        bool usable = true;
        *point = (xy_paired_point){.theory = theory_of};
        for (size_t side = 0; side < 2; side++) {
            const xy_sum *sum = sums[side];
            point->snr_db[side] = xy_to_db(sum->all.snr / sum->all.tones);
            point->batches[side] = decoded ? &sum->coded.words : &sum->batches;
            point->contexts[side] = !decoded && sum->all.theory_bits > 0 ? sum : NULL;
            usable &= point->batches[side]->blocks > 1 && (decoded || xy_knows_errors(sum));
        }
        count += usable;
    }
    return xy_gain_at(points, count, decoded ? XY_CODEWORD_ERRORS : XY_BIT_ERRORS, rate);
}

xy_gain xy_gain_of(const xy_analysis *analysis, const xy_slice *first, size_t scheme, double rate)
{
    const xy_scheme_sums *base = xy_baseline_of(analysis);
    return gain_between(first, base ? (size_t)(base - analysis->schemes) : scheme, scheme,
                        analysis->code, rate);
}

xy_gain xy_gain_over_best(const xy_analysis *analysis, const xy_slice *first, size_t scheme,
                          double rate, const char **name)
{
    xy_gain least = {NAN, NAN, NAN};
    *name = NULL;
    for (size_t i = 0; i < analysis->scheme_count; i++) {
        const xy_gain gain =
            gain_between(first, xy_scheme_is_baseline(analysis->schemes[i].name) ? i : scheme,
                         scheme, analysis->code, rate);
        if (isnan(gain.db) || gain.db >= least.db)
            continue;
        least = gain;
        *name = analysis->schemes[i].name;
    }
    return least;
}

size_t xy_gain_count(const xy_analysis *analysis, double ber)
{
    size_t count = 0;
    for (const xy_slice *first = NULL; (first = xy_next_snr_series(analysis, first));)
        for (size_t scheme = 0; scheme < analysis->scheme_count; scheme++)
            count += isnan(xy_gain_of(analysis, first, scheme, ber).db) ? 0U : 1U;
    return count;
}

double xy_rate_with_most_gains(const xy_analysis *analysis)
{
    const xy_report_request *request = analysis->request;
    double best = NAN;
    size_t most = 0;
    for (const double *rate = request->bers; rate < request->bers + request->ber_count; rate++) {
        const size_t count = xy_gain_count(analysis, *rate);
        /* A run has few codewords, so the highest BLER is the one that it measures best. */
        if (count > most || (count == most && (analysis->code ? *rate > best : *rate < best))) {
            most = count;
            best = *rate;
        }
    }
    return best;
}

xy_sentence xy_describe_coded_gains(const xy_analysis *analysis)
{
    static const double bers[] = {1e-3, 1e-2, 3e-2};
    const xy_scheme_sums *base = xy_baseline_of(analysis);
    const double bler = analysis->code ? xy_rate_with_most_gains(analysis) : NAN;
    xy_sentence said = {""};
    for (size_t level = 0; !isnan(bler) && !*said.text && level < XY_COUNT(bers); level++) {
        double most_db = 0;
        for (const xy_slice *first = NULL; (first = xy_next_snr_series(analysis, first));)
            for (size_t i = 0; i < analysis->scheme_count; i++) {
                const xy_gain before = gain_between(first, (size_t)(base - analysis->schemes), i,
                                                    false, bers[level]),
                              after = xy_gain_of(analysis, first, i, bler);
                if (!(before.db > most_db) || isnan(after.db))
                    continue;
                most_db = before.db;
                xy_format(
                    said.text, sizeof said.text,
                    "Before the decoder, %s gains %.1f dB over %s%s, at a BER of %g. After it, "
                    "at a BLER of %g, its gain is %.1f dB, with a 95%% interval of %.1f to %.1f.",
                    analysis->schemes[i].name, before.db, base->name,
                    xy_show(" at condition number %g", xy_target_cond(&first->key.target), "").text,
                    bers[level], bler, after.db, after.low, after.high);
            }
    }
    return said;
}
