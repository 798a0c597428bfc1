#include "base/maths.h"
#include "report/outputs.h"

enum { MOST_RUNGS = 64 };

const double xy_gain_bers[XY_GAIN_LEVELS] = {1e-1, 3e-2, 1e-2, 3e-3, 1e-3, 1e-4, 1e-5};

static bool is_snr_step(const xy_slice *slice)
{
    return slice->key.kind == XY_SLICE_ALL && slice->key.target.holds_snr && !slice->key.missed;
}

const xy_slice *xy_next_snr_step(const xy_slice *foot, const xy_slice *previous)
{
    const xy_slice *slice = previous->next;
    while (slice && !(is_snr_step(slice) && slice->key.target.cond == foot->key.target.cond))
        slice = slice->next;
    return slice;
}

const xy_slice *xy_next_snr_series(const xy_analysis *analysis, const xy_slice *previous)
{
    for (const xy_slice *slice = previous ? previous->next : analysis->slices.first; slice;
         slice = slice->next) {
        const xy_slice *foot = analysis->slices.first;
        while (foot != slice &&
               !(is_snr_step(foot) && foot->key.target.cond == slice->key.target.cond))
            foot = foot->next;
        if (is_snr_step(slice) && foot == slice && xy_next_snr_step(slice, slice))
            return slice;
    }
    return NULL;
}

static double theory_of(const void *sum, double loss_db)
{
    return xy_theory_at_loss(sum, loss_db);
}

xy_gain xy_gain_over_svd(const xy_analysis *analysis, const xy_slice *foot, size_t scheme,
                         double ber)
{
    size_t svd = 0, count = 0;
    while (svd < analysis->scheme_count && strcmp(analysis->schemes[svd].name, "svd") != 0)
        svd++;
    xy_paired_point points[MOST_RUNGS];
    for (const xy_slice *step = foot;
         svd < analysis->scheme_count && svd != scheme && step && count < MOST_RUNGS;
         step = xy_next_snr_step(foot, step)) {
        const xy_sum *baseline = &step->schemes[svd].whole, *own = &step->schemes[scheme].whole;
        if (baseline->batches.blocks > 1 && own->batches.blocks > 1)
            points[count++] =
                (xy_paired_point){{xy_figures_of(baseline).snr_db, xy_figures_of(own).snr_db},
                                  {&baseline->batches, &own->batches},
                                  theory_of,
                                  {baseline, own}};
    }
    return xy_gain_at(points, count, ber);
}
