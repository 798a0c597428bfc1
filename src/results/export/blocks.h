/* blocks.csv: a row for each block, with the store's columns. */
#ifndef XY_RESULTS_EXPORT_BLOCKS_H
#define XY_RESULTS_EXPORT_BLOCKS_H

#include "results/export/part.h"
#include "results/read/levels.h"
#include "run/store/schema.h"

/* The stored row comes first, so that its own columns fit this too. It points into itself. */
typedef struct xy_exported_block {
    xy_block_row stored;
    const char *origin, *mark;
    double cond_target, snr_target_db, x, y;
    xy_levels levels;
    double flags[XY_FLAG_KINDS], level_dbfs[XY_MAX_ANTENNAS], noise_dbfs[XY_MAX_ANTENNAS];
} xy_exported_block;

extern const xy_columns xy_block_columns;

/* False unless the export keeps this block. */
bool xy_exported_block_make(const xy_pool *run, const xy_block_record *block,
                            xy_exported_block *row);

xy_csv_layout xy_block_layout(size_t chains);
bool xy_export_blocks(const xy_pool *run, xy_sheet *sheet, xy_error *error);
void xy_describe_block_columns(FILE *out);

#endif
