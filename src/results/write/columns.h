/* The columns of a report's CSV files. A file only ever gains columns, at its end. */
#ifndef XY_RESULTS_WRITE_COLUMNS_H
#define XY_RESULTS_WRITE_COLUMNS_H

#include "files/formats/columns.h"
#include "results/results.h"

/* One row of any of the files of points. Only loss_budget.csv has more than the point. */
typedef struct xy_result_row {
    xy_point point;
    const char *cause;
    double blocks_sampled, cost_db, alone_db;
} xy_result_row;

/* One of channel.csv (channel.c). It points into itself. */
typedef struct xy_summary_row {
    xy_channel_summary summary;
    const char *mark, *unresolved;
    double x, y;
    char text[1200];
} xy_summary_row;

void xy_summary_row_make(const xy_channel_summary *summary, xy_summary_row *row);

/* Those of a point; and those that only gains.csv, loss_budget.csv and channel.csv have. */
extern const xy_columns xy_point_columns, xy_gain_columns, xy_budget_columns, xy_summary_columns;

/* For a column with an item for each flag. */
const char *xy_flag_item(size_t index);

#endif
