#include "report/curves.h"

#include "base/maths.h"

bool xy_is_on_curve(const xy_slice *first, const xy_slice *slice)
{
    const xy_slice_key *a = &first->key, *b = slice ? &slice->key : NULL;
    return b && a->kind == b->kind && !strcmp(a->mark, b->mark) &&
           xy_is_shaped(first) == xy_is_shaped(slice) && a->target.profile == b->target.profile &&
           a->target.holds_snr == b->target.holds_snr && a->target.snr_db == b->target.snr_db;
}

const xy_slice *xy_next_curve(const xy_analysis *analysis, xy_slice_kind kind,
                              const xy_slice *previous)
{
    const xy_slice *slice = previous ? previous : analysis->slices.first;
    while (slice && ((previous && xy_is_on_curve(previous, slice)) || slice->key.kind != kind ||
                     slice->key.missed))
        slice = slice->next;
    return slice;
}

const xy_slice *xy_next_main_curve(const xy_analysis *analysis, const xy_slice *previous)
{
    const xy_slice *slice = previous ? previous : analysis->slices.first;
    while (slice && ((previous && xy_is_on_curve(previous, slice)) || slice->key.missed ||
                     (slice->key.kind == XY_SLICE_ALL ? slice->is_sliced : !slice->rank)))
        slice = slice->next;
    return slice;
}

const xy_slice *xy_curve_like(const xy_analysis *analysis, const xy_slice *other)
{
    const xy_slice *first = xy_next_curve(analysis, other->key.kind, NULL);
    while (first && !xy_is_on_curve(other, first))
        first = xy_next_curve(analysis, other->key.kind, first);
    return first;
}

/* Whether the soundings' noise may have put its tones there, from a fuller bin. The band's edges
 * have more of that noise, so its tails are taken as exponential. */
static bool is_stray(const xy_analysis *analysis, const xy_cells *cells, size_t pair,
                     const xy_sum *cell)
{
    const double own_db = cell->all.cond_db / cell->all.tones,
                 error_db = fmin(analysis->cond_error_db * xy_amplitude_from_db(own_db),
                                 XY_WIDEST_BIN_DB / 2);
    for (size_t bin = 0; bin < cells->bins; bin++) {
        const xy_sum *other = xy_cell(cells, pair, bin);
        if (other && other->all.bits * exp(-fabs(other->all.cond_db / other->all.tones - own_db) /
                                           (2 * error_db)) >
                         1.5 * cell->all.bits)
            return true;
    }
    return false;
}

const xy_sum *xy_point_on_curve(const xy_analysis *analysis, const xy_slice *slice, size_t scheme,
                                size_t pair, size_t bin)
{
    const xy_cells *cells = &slice->schemes[scheme];
    const xy_sum *cell = slice->key.missed ? NULL : xy_cell(cells, pair, bin);
    double bits = 0;
    for (size_t i = 0; cell && i < cells->bins; i++)
        bits += xy_cell(cells, pair, i) ? xy_cell(cells, pair, i)->all.bits : 0;
    /* A slice of the SNR spreads the blocks thinly, and so few give no useful interval. */
    const size_t least_blocks = slice->key.kind == XY_SLICE_SNR ? 4 : 1;
    return cell && cell->batches.blocks >= least_blocks &&
                   cell->all.bits >= XY_LEAST_SHARE * bits && !is_stray(analysis, cells, pair, cell)
               ? cell
               : NULL;
}
