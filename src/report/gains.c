#include "base/maths.h"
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

xy_gain xy_gain_of(const xy_analysis *analysis, const xy_slice *first, size_t scheme, double ber)
{
    const xy_scheme_sums *base = xy_baseline_of(analysis);
    size_t count = 0;
    xy_paired_point points[MOST_SNR_STEPS];
    for (const xy_slice *step = first;
         base && base != &analysis->schemes[scheme] && step && count < MOST_SNR_STEPS;
         step = xy_next_snr_step(first, step)) {
        const xy_sum *baseline = &step->schemes[base - analysis->schemes].whole,
                     *own = &step->schemes[scheme].whole;
        if (baseline->batches.blocks > 1 && own->batches.blocks > 1 && xy_knows_errors(baseline) &&
            xy_knows_errors(own))
            points[count++] =
                (xy_paired_point){{xy_figures_of(baseline).snr_db, xy_figures_of(own).snr_db},
                                  {&baseline->batches, &own->batches},
                                  theory_of,
                                  {baseline->all.theory_bits > 0 ? baseline : NULL,
                                   own->all.theory_bits > 0 ? own : NULL}};
    }
    return xy_gain_at(points, count, ber);
}

size_t xy_gain_count(const xy_analysis *analysis, double ber)
{
    size_t count = 0;
    for (const xy_slice *first = NULL; (first = xy_next_snr_series(analysis, first));)
        for (size_t scheme = 0; scheme < analysis->scheme_count; scheme++)
            count += isnan(xy_gain_of(analysis, first, scheme, ber).db) ? 0U : 1U;
    return count;
}

double xy_ber_with_most_gains(const xy_comparison *comparison)
{
    const xy_report_request *request = &comparison->request;
    double best = NAN;
    size_t most = 0;
    for (const double *ber = request->bers; ber < request->bers + request->ber_count; ber++) {
        size_t count = 0;
        for (size_t i = 0; i < comparison->count; i++)
            count += xy_gain_count(xy_analysis_at(comparison, i), *ber);
        if (count > most || (count == most && *ber < best)) {
            most = count;
            best = *ber;
        }
    }
    return best;
}
