/* A curve is one slice of natural blocks, or the shaped slices of one SNR. */
#ifndef XY_REPORT_CURVES_H
#define XY_REPORT_CURVES_H

#include "report/analysis.h"

/* A bin with less of its scheme's bits is a stray of the sounding's noise. The CSV keeps it. */
#define XY_LEAST_SHARE 2e-3

/* `slice` may be NULL, or belong to another analysis. */
bool xy_is_on_curve(const xy_slice *first, const xy_slice *slice);

/* The first slice of the next curve of this kind. Blocks that missed their target are on none. */
const xy_slice *xy_next_curve(const xy_analysis *analysis, xy_slice_kind kind,
                              const xy_slice *previous);

/* Decide whether slices of the SNR stand in for the blocks with no target, and which
 * (snr_slices.c). */
void xy_choose_snr_slices(xy_analysis *analysis);
bool xy_has_snr_slices(const xy_analysis *analysis);

/* The first slice of the next curve that the main figures draw. */
const xy_slice *xy_next_main_curve(const xy_analysis *analysis, const xy_slice *previous);

/* The first slice of this analysis's curve that is like another's; NULL if it has none. */
const xy_slice *xy_curve_like(const xy_analysis *analysis, const xy_slice *other);

/* A scheme's bin in this slice, or NULL if it is no point of the curve. Pair 0 is the matrix. */
const xy_sum *xy_point_on_curve(const xy_analysis *analysis, const xy_slice *slice, size_t scheme,
                                size_t pair, size_t bin);

#endif
