/* A slice is the blocks that may be pooled: those of one target, which reached it or did not. A
 * curve is one slice of natural blocks, or the shaped slices of one SNR. An SNR series is the
 * slices that hold different SNRs at one target of condition number. */
#ifndef XY_RESULTS_SLICE_H
#define XY_RESULTS_SLICE_H

#include "results/marks.h"
#include "results/report.h"
#include "run/store/records.h"

#define XY_SNR_SLICE_DB 2.0
/* Natural tones this near to a shaped target's SNR are drawn beside it. */
#define XY_CUT_DB 0.5

typedef enum xy_slice_kind {
    XY_SLICE_ALL,  /* each block is in one of these, */
    XY_SLICE_MARK, /* and in one of these if any has a mark */
    XY_SLICE_CUT,  /* the natural tones that lie near a shaped target's SNR */
    XY_SLICE_SNR,  /* the tones of the blocks with no target, by their own SNR */
} xy_slice_kind;

typedef struct xy_slice_key {
    xy_slice_kind kind;
    xy_target target;
    bool missed;
    char mark[XY_MARK_NAME_SIZE];
} xy_slice_key;

/* Which scheme has the lowest error rate over a range of the condition number. */
typedef struct xy_lead {
    xy_range cond;
    size_t leader;
    enum { XY_LED, XY_NO_ERRORS, XY_ALL_FAILED } outcome;
    unsigned ahead_of, level_with, undecided_from; /* the other schemes, as bits */
} xy_lead;

/* Their list is in order of kind, mark as first met, and target. */
typedef struct xy_slice {
    xy_slice_key key;
    struct xy_slice *next;
    bool is_sliced;       /* the figures draw slices of the SNR in its place; */
    size_t rank;          /* and this is one of those, from 1 for the fullest; or 0 */
    const xy_lead *leads; /* on the main curve that it starts */
    size_t lead_count;
    struct xy_cells *schemes; /* the analysis's sums, which are gone once it is done */
} xy_slice;

static inline bool xy_is_shaped(const xy_slice *slice)
{
    return slice->key.target.cond > 0;
}

/* `slice` may be NULL, or belong to other results. */
bool xy_is_on_curve(const xy_slice *first, const xy_slice *slice);
bool xy_is_in_series(const xy_slice *first, const xy_slice *slice);

/* Each takes the first slice of a list, and gives the first of the next curve or series after
 * `previous`, which may be NULL. Blocks that missed their target are on none. */
const xy_slice *xy_next_curve(const xy_slice *all, xy_slice_kind kind, const xy_slice *previous);
const xy_slice *xy_next_main_curve(const xy_slice *all, const xy_slice *previous);
const xy_slice *xy_next_snr_series(const xy_slice *all, const xy_slice *previous);

/* The slice after `previous` in the series that starts at `first`. */
const xy_slice *xy_next_snr_step(const xy_slice *first, const xy_slice *previous);

/* The first slice of the curve in this list that is like another's; NULL if it has none. */
const xy_slice *xy_curve_like(const xy_slice *all, const xy_slice *other);

#endif
