/* blocks.csv: a row for each block, with the store's columns. */
#ifndef XY_RESULTS_EXPORT_BLOCKS_H
#define XY_RESULTS_EXPORT_BLOCKS_H

#include "lib/base/text.h"
#include "results/pool.h"

#include <limits.h>

/* Where each part of an export writes. It needs no more of the run than xy_pool_runs gives. */
typedef struct xy_export_part {
    const char *draft, *folder; /* the files go into the first, and end up in the second */
    char summary[4 * PATH_MAX + 400];
} xy_export_part;

#define xy_export_say(part, ...) xy_append((part)->summary, sizeof(part)->summary, __VA_ARGS__)

bool xy_export_blocks(const xy_pool *run, xy_export_part *part, xy_error *error);
void xy_describe_block_columns(FILE *out);

#endif
