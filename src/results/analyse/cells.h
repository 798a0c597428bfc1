/* The sums of each slice, while the blocks are read. */
#ifndef XY_RESULTS_ANALYSE_CELLS_H
#define XY_RESULTS_ANALYSE_CELLS_H

#include "lib/base/arena.h"
#include "results/analyse/sum.h"
#include "results/slice.h"
#include "stats/bins.h"

enum { XY_SNR_BINS = 100, XY_LEAST_SNR_DB = -20 };
enum { XY_MOST_SNR_SLICES = 4 };

/* A sum is NULL until it is needed. Under a target of condition number, each pair has one bin. */
typedef struct xy_cells {
    xy_sum whole;
    xy_sum **by_cond; /* [pair][bin]; pair 0 is the whole matrix */
    xy_sum **by_snr;  /* in whole dB, where no SNR is held */
    size_t bins;
    xy_tone_sums on_gaussian_tones; /* all but the flagged tones, which is what the budget covers */
    struct xy_budget *budget;       /* NULL if no block was sampled; */
    const struct xy_costs *costs;   /* and this also where no loss can be read off */
} xy_cells;

/* Starts zeroed but for the sizes, and the arena that the slices themselves outlast it in. */
typedef struct xy_slices {
    size_t schemes, pairs, bins;
    xy_arena *lasting;
    xy_slice *first;
    xy_arena arena;
} xy_slices;

static inline xy_slice_key xy_slice_key_of(const xy_block_record *block)
{
    return (xy_slice_key){XY_SLICE_ALL, block->target,
                          .missed =
                              block->lost == XY_SCORED && block->flags >> XY_FLAG_OFF_TARGET & 1};
}

/* Of the slice that holds a tone of this SNR, in a block with no target. */
static inline xy_slice_key xy_key_of_snr_slice(double snr_db)
{
    const double steps =
        rint(xy_clamp(snr_db - XY_LEAST_SNR_DB, 0, XY_SNR_BINS - 1) / XY_SNR_SLICE_DB);
    return (xy_slice_key){
        XY_SLICE_SNR, .target = {0, XY_LEAST_SNR_DB + steps * XY_SNR_SLICE_DB, .holds_snr = true}};
}

/* NULL if it is not there. */
xy_slice *xy_slice_find(xy_slices *slices, const xy_slice_key *key);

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

#endif
