/* The work of making results: the blocks, summed by target, scheme, pair and condition number.
 * Nothing that writes a report includes this. */
#ifndef XY_RESULTS_ANALYSE_ANALYSIS_H
#define XY_RESULTS_ANALYSE_ANALYSIS_H

#include "diagnosis/faults/evidence.h"
#include "results/analyse/cells.h"
#include "results/analyse/fades.h"
#include "results/results.h"

enum { XY_MOST_CUTS = 16 };

typedef struct xy_bit_count {
    double blocks, bits, errors;
} xy_bit_count;

typedef struct xy_scheme_total {
    xy_sum sum;
    uint64_t left_out;         /* blocks, as flagged */
    double slots, scored_bits; /* whatever is left out */
} xy_scheme_total;

typedef struct xy_scheme_sums {
    xy_bins bins;
    xy_scheme_total totals[2]; /* natural, then shaped */
    xy_sum by_doppler[XY_DOPPLER_BINS];
} xy_scheme_sums;

typedef struct xy_analysis {
    xy_results *results;
    const xy_pool *pool; /* its own */
    xy_scheme_sums sums[XY_MOST_SCHEMES];
    xy_slices slices;
    xy_bit_count scored, flagged[XY_FLAG_KINDS];
    xy_mean clock_ppm;
    xy_evidence evidence;
    xy_fade_count fading;
    size_t point_room;

    /* Known before the blocks are read. */
    double cond_error_db; /* as from xy_find_resolution */
    size_t cut_count;
    double cuts_db[XY_MOST_CUTS], stored_blocks;
} xy_analysis;

/* As far as the points. NULL if it fails. */
xy_analysis *xy_analysis_create(xy_results *results, xy_error *error);
void xy_analysis_destroy(xy_analysis *analysis);

/* Its steps, in order. Each has a file of its own. */
bool xy_bin_blocks(xy_analysis *analysis, xy_error *error);
void xy_choose_snr_slices(xy_analysis *analysis);
bool xy_draw_up_budgets(xy_analysis *analysis, xy_error *error);
bool xy_make_points(xy_analysis *analysis, xy_error *error);
bool xy_read_gains(xy_analysis *analysis, xy_error *error);
bool xy_find_winners(xy_analysis *analysis, xy_error *error);
bool xy_judge(const xy_analysis *analysis, xy_error *error);

/* A point with its place filled in, and no estimates. `slice` may be NULL. The next one may move
 * it. NULL if memory has run out. */
xy_point *xy_add_point(xy_analysis *analysis, xy_point_kind kind, const xy_slice *slice,
                       size_t scheme);

/* A scheme's bin in this slice, or NULL if it is no point of the curve. Pair 0 is the matrix. */
const xy_sum *xy_cell_on_curve(const xy_analysis *analysis, const xy_slice *slice, size_t scheme,
                               size_t pair, size_t bin);

static inline const xy_batches *xy_judged_batches(const xy_analysis *analysis, const xy_sum *sum)
{
    return analysis->pool->code ? &sum->coded.words : &sum->batches;
}

#endif
