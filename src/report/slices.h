/* A slice is the blocks that may be pooled: those of one target, which reached it or did not. */
#ifndef XY_REPORT_SLICES_H
#define XY_REPORT_SLICES_H

#include "base/arena.h"
#include "report/sum.h"
#include "stats/bins.h"

enum { XY_MOST_SCHEMES = 16, XY_SNR_BINS = 100, XY_LEAST_SNR_DB = -20 };

#define XY_SNR_SLICE_DB 2.0
enum { XY_MOST_SNR_SLICES = 4 };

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
    char mark[XY_MARK_SIZE];
} xy_slice_key;

/* A sum is NULL until it is needed. Under a target of condition number, each pair has one bin. */
typedef struct xy_cells {
    xy_sum whole;
    xy_sum **by_cond; /* [pair][bin]; pair 0 is the whole matrix */
    xy_sum **by_snr;  /* in whole dB, where no SNR is held */
    size_t bins;
    xy_tone_sums on_gaussian_tones; /* all but the flagged tones, which is what the budget covers */
    struct xy_budget *budget;       /* NULL if no block was sampled */
} xy_cells;

typedef struct xy_slice {
    xy_slice_key key;
    struct xy_slice *next;
    bool is_sliced; /* the figures draw slices of the SNR in its place; */
    size_t rank;    /* and this is one of those, from 1 for the fullest; or 0 */
    xy_cells schemes[];
} xy_slice;

/* Starts zeroed but for the sizes. The list is in order of kind, mark as first met, and target. */
typedef struct xy_slices {
    size_t schemes, pairs, bins;
    xy_slice *first;
    xy_arena arena;
} xy_slices;

static inline xy_slice_key xy_slice_key_of(const xy_block_record *block)
{
    return (xy_slice_key){XY_SLICE_ALL, block->target,
                          .missed =
                              block->lost == XY_SCORED && block->flags >> XY_FLAG_OFF_TARGET & 1};
}

/* Both make what is not there yet. NULL means that the arena is exhausted. */
xy_slice *xy_slice_for(xy_slices *slices, const xy_slice_key *key);

static inline xy_sum *xy_sum_at(xy_slices *slices, xy_sum **place)
{
    return *place ? *place : (*place = xy_arena_take(&slices->arena, 1, sizeof(xy_sum)));
}

/* NULL unless it has a scored block. */
static inline const xy_sum *xy_cell(const xy_cells *cells, size_t pair, size_t bin)
{
    const xy_sum *sum = cells->by_cond[pair * cells->bins + bin];
    return sum && sum->batches.blocks ? sum : NULL;
}

static inline bool xy_is_shaped(const xy_slice *slice)
{
    return slice->key.target.cond > 0;
}

#endif
