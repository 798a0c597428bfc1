/* Each scheme's gain over the baseline, from the curves against SNR. */
#include "lib/base/maths.h"
#include "lib/base/text.h"
#include "lib/precode/codec.h"
#include "results/analyse/analysis.h"

enum { MOST_SNR_STEPS = 64, CURVE_POINTS = 7 };

static double theory_of(const void *sum, double loss_db)
{
    const xy_theory_curve curve = xy_theory_curve_of(&((const xy_sum *)sum)->all);
    return xy_theory_at_loss(&curve, loss_db);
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

/* At this BLER if there is a code, and otherwise at this BER. NaN without the baseline, or where a
 * curve does not cross that rate. */
static xy_gain gain_of(const xy_analysis *analysis, const xy_slice *first, size_t scheme,
                       double rate)
{
    const xy_pooled_scheme *base = xy_baseline_of(analysis->pool);
    return gain_between(first, base ? (size_t)(base - analysis->pool->schemes) : scheme, scheme,
                        analysis->pool->code, rate);
}

/* The same over whichever of the other baseline schemes needs the least SNR. */
static xy_gain gain_over_best(const xy_analysis *analysis, const xy_slice *first, size_t scheme,
                              double rate, const char **name)
{
    xy_gain least = {NAN, NAN, NAN};
    *name = NULL;
    for (size_t i = 0; i < analysis->pool->scheme_count; i++) {
        const xy_gain gain = gain_between(
            first, xy_scheme_has(analysis->pool->schemes[i].name, XY_BASELINE) ? i : scheme, scheme,
            analysis->pool->code, rate);
        if (isnan(gain.db) || gain.db >= least.db)
            continue;
        least = gain;
        *name = analysis->pool->schemes[i].name;
    }
    return least;
}

static void add_gains(xy_analysis *analysis, xy_point_kind kind, const xy_slice *first,
                      const double *rates, size_t count)
{
    const xy_pool *pool = analysis->pool;
    for (size_t i = 0; i < pool->scheme_count * count; i++) {
        const double rate = rates[i % count];
        const xy_gain gain = gain_of(analysis, first, i / count, rate);
        xy_point *point = isnan(gain.db) ? NULL : xy_add_point(analysis, kind, first, i / count);
        if (!point)
            continue;
        point->snr_target_db = NAN; /* a gain is read across the SNRs */
        point->gain = gain;
        point->gain_rate = rate;
        point->gain_ber = pool->code ? NAN : rate;
        point->gain_bler = pool->code ? rate : NAN;
        point->baseline = xy_baseline_name(pool);
        point->over_best = gain_over_best(analysis, first, i / count, rate, &point->best_baseline);
    }
}

/* The request's rates may leave a curve one point. These are spread over the rates at which any
 * scheme has a gain, as found in steps of a twentieth of a decade. */
static void add_curves(xy_analysis *analysis, const xy_slice *first)
{
    xy_range found = {INFINITY, 0};
    for (int step = 20; step <= 140; step++)
        for (size_t scheme = 0; scheme < analysis->pool->scheme_count; scheme++) {
            const double rate = pow(10, -step / 20.0);
            if (!isnan(gain_of(analysis, first, scheme, rate).db)) {
                found = (xy_range){rate, fmax(found.high, rate)};
                break;
            }
        }
    double rates[CURVE_POINTS];
    for (size_t i = 0; i < CURVE_POINTS; i++)
        rates[i] = found.high * pow(found.low / found.high, (double)i / (CURVE_POINTS - 1));
    if (found.low < found.high)
        add_gains(analysis, XY_GAIN_CURVE, first, rates, CURVE_POINTS);
}

static double rate_with_most_gains(const xy_analysis *analysis)
{
    const xy_report_request *request = analysis->pool->request;
    double best = NAN;
    size_t most = 0;
    for (const double *rate = request->bers; rate < request->bers + request->ber_count; rate++) {
        size_t count = 0;
        XY_EACH_POINT (point, analysis->results, XY_GAIN)
            count += point->gain_rate == *rate;
        /* A run has few codewords, so the highest BLER is the one that it measures best. */
        if (count > most ||
            (count == most && (analysis->pool->code ? *rate > best : *rate < best))) {
            most = count;
            best = *rate;
        }
    }
    return best;
}

/* What is left of the largest gain after the decoder, if there is a code. */
static xy_sentence describe_coded_gains(const xy_analysis *analysis)
{
    static const double bers[] = {1e-3, 1e-2, 3e-2};
    const xy_pooled_scheme *base = xy_baseline_of(analysis->pool);
    const double bler = analysis->pool->code ? analysis->results->gain_rate : NAN;
    xy_sentence said = {""};
    for (size_t level = 0; !isnan(bler) && !*said.text && level < XY_COUNT(bers); level++) {
        double most_db = 0;
        for (const xy_slice *first = NULL;
             (first = xy_next_snr_series(analysis->slices.first, first));)
            for (size_t i = 0; i < analysis->pool->scheme_count; i++) {
                const xy_gain before = gain_between(first, (size_t)(base - analysis->pool->schemes),
                                                    i, false, bers[level]),
                              after = gain_of(analysis, first, i, bler);
                if (!(before.db > most_db) || isnan(after.db))
                    continue;
                most_db = before.db;
                xy_format(
                    said.text, sizeof said.text,
                    "Before the decoder, %s gains %.1f dB over %s%s, at a BER of %g. After it, "
                    "at a BLER of %g, its gain is %.1f dB, with a 95%% interval of %.1f to %.1f.",
                    analysis->pool->schemes[i].name, before.db, base->name,
                    xy_show(" at condition number %g", xy_target_cond(&first->key.target), "").text,
                    bers[level], bler, after.db, after.low, after.high);
            }
    }
    return said;
}

bool xy_read_gains(xy_analysis *analysis, xy_error *error)
{
    xy_results *results = analysis->results;
    const xy_report_request *request = analysis->pool->request;
    for (const xy_slice *first = NULL; (first = xy_next_snr_series(results->slices, first));) {
        add_gains(analysis, XY_GAIN, first, request->bers, request->ber_count);
        add_curves(analysis, first);
    }
    results->gain_rate = rate_with_most_gains(analysis);
    results->notes[1] = describe_coded_gains(analysis);
    return xy_arena_check(&results->arena, error);
}
