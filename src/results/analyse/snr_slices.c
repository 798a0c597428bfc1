/* Where path loss goes with the condition number, as line of sight's does, a curve over all tones
 * shows the path loss. The main figure then draws the tones of a few narrow slices of the SNR. */
#include "lib/base/text.h"
#include "results/analyse/analysis.h"

/* Of the bins that the figure would draw, and that have enough blocks for their mean to count. */
static xy_range snrs_of_bins(const xy_analysis *analysis, const xy_slice *slice)
{
    xy_range snr_db = {INFINITY, -INFINITY};
    for (size_t scheme = 0; scheme < analysis->pool->scheme_count; scheme++)
        for (size_t bin = 0; bin < slice->schemes[scheme].bins; bin++) {
            const xy_sum *cell = xy_cell_on_curve(analysis, slice, scheme, 0, bin);
            if (cell && cell->all.bits >= 0.01 * slice->schemes[scheme].whole.all.bits)
                xy_range_widen(&snr_db, xy_to_db(cell->all.snr / cell->all.tones),
                               xy_to_db(cell->all.snr / cell->all.tones));
        }
    return snr_db;
}

/* The root favours a slice that spans many bins over one with the same bits in a few. */
static double fullness(const xy_analysis *analysis, const xy_slice *slice)
{
    double sum = 0;
    for (size_t scheme = 0; scheme < analysis->pool->scheme_count; scheme++)
        for (size_t bin = 0; bin < slice->schemes[scheme].bins; bin++) {
            const xy_sum *cell = xy_cell(&slice->schemes[scheme], 0, bin);
            sum += cell && cell->all.errors > 0 ? sqrt(cell->all.bits)
                   : cell                       ? 0.1 * sqrt(cell->all.bits)
                                                : 0;
        }
    return sum;
}

static xy_slice *unshaped_slice(const xy_analysis *analysis)
{
    xy_slice *slice = analysis->slices.first;
    while (slice && (slice->key.kind != XY_SLICE_ALL || xy_target_is_set(&slice->key.target)))
        slice = slice->next;
    return slice;
}

/* Of the tones, in whole dB. */
static double snr_quantile(const xy_analysis *analysis, const xy_slice *slice, double share)
{
    double all = 0, so_far = 0;
    for (size_t i = 0; i < analysis->pool->scheme_count; i++)
        all += slice->schemes[i].whole.all.tones;
    size_t bin = 0;
    for (; bin < XY_SNR_BINS && so_far < share * all; bin++)
        for (size_t i = 0; i < analysis->pool->scheme_count; i++)
            so_far += slice->schemes[i].by_snr[bin] ? slice->schemes[i].by_snr[bin]->all.tones : 0;
    return (double)bin - 1 + XY_LEAST_SNR_DB;
}

static xy_sentence describe(const xy_analysis *analysis, const xy_slice *all)
{
    xy_sentence said;
    const xy_range bins_db = snrs_of_bins(analysis, all);
    xy_format(said.text, sizeof said.text,
              "The SNR has a median of %.0f dB, and eight in ten of the subcarriers lie from %.0f "
              "to %.0f dB. It goes with the condition number, whose bins have means from %.0f to "
              "%.0f dB. So the figures compare condition numbers within slices of %g dB, which "
              "ber_vs_cond_by_snr.csv lists; ber_vs_cond.csv pools all SNRs.",
              snr_quantile(analysis, all, 0.5), snr_quantile(analysis, all, 0.1),
              snr_quantile(analysis, all, 0.9), bins_db.low, bins_db.high, XY_SNR_SLICE_DB);
    return said;
}

void xy_choose_snr_slices(xy_analysis *analysis)
{
    xy_slice *all = unshaped_slice(analysis);
    const xy_range snr_db = all ? snrs_of_bins(analysis, all) : (xy_range){0};
    if (!all || !(snr_db.high - snr_db.low > XY_SNR_SLICE_DB))
        return;
    all->is_sliced = analysis->results->has_snr_slices = true;
    analysis->results->notes[0] = describe(analysis, all);
    for (size_t count = 0; count < XY_MOST_SNR_SLICES; count++) {
        xy_slice *best = NULL;
        double most = 0;
        for (xy_slice *slice = all; slice; slice = slice->next) {
            const double own =
                slice->key.kind == XY_SLICE_SNR && !slice->rank ? fullness(analysis, slice) : 0;
            best = own > most ? slice : best;
            most = fmax(most, own);
        }
        if (best)
            best->rank = count + 1;
    }
}
