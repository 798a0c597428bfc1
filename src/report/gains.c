#include "base/maths.h"
#include "report/outputs.h"

enum { MOST_SNR_STEPS = 64 };

const double xy_gain_bers[XY_GAIN_LEVELS] = {1e-1, 3e-2, 1e-2, 3e-3, 1e-3, 1e-4, 1e-5};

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

xy_gain xy_gain_over_svd(const xy_analysis *analysis, const xy_slice *first, size_t scheme,
                         double ber)
{
    size_t svd = 0, count = 0;
    while (svd < analysis->scheme_count && strcmp(analysis->schemes[svd].name, "svd") != 0)
        svd++;
    xy_paired_point points[MOST_SNR_STEPS];
    for (const xy_slice *step = first;
         svd < analysis->scheme_count && svd != scheme && step && count < MOST_SNR_STEPS;
         step = xy_next_snr_step(first, step)) {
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
