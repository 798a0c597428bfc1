/* The columns of a report's CSV files. A file only ever gains columns, at its end. */
#ifndef XY_REPORT_COLUMNS_H
#define XY_REPORT_COLUMNS_H

#include "formats/columns.h"
#include "report/sum.h"
#include "stats/gain.h"

/* One row of any of the files. Each fills in the fields that it shows. */
typedef struct xy_result_row {
    const char *scheme, *mark, *origin, *profile;
    double pair, cond_lo, cond_hi, cond_target, snr_target_db, reached, one_matrix;
    double snr_slice_db, doppler_lo_hz, doppler_hi_hz;

    xy_figures figures;
    xy_coded_figures coded;
    double blocks, blocks_flagged, blocks_lost, age_ms, mbit_s, leak_db, doppler_hz;
    uint32_t lost[XY_LOSS_KINDS], flagged[XY_FLAG_KINDS];

    xy_gain gain, over_best;
    double gain_ber, gain_bler;
    const char *baseline, *best_baseline;

    const char *cause;
    double blocks_sampled, cost_db, alone_db;
} xy_result_row;

/* Those of a point; and those that only gains.csv and loss_budget.csv have. */
extern const xy_columns xy_point_columns, xy_gain_columns, xy_budget_columns;

/* For a column with an item for each flag. */
const char *xy_flag_item(size_t index);

#endif
