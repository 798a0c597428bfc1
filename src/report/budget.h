/* The loss budget: what each cause costs a scheme at a target. docs/loss-budget.md has the method.
 */
#ifndef XY_REPORT_BUDGET_H
#define XY_REPORT_BUDGET_H

#include "report/analysis.h"

typedef struct xy_budget {
    double samples;
    double alone_db[XY_CAUSES]; /* the loss that each would cause by itself */
    double cost_db[XY_CAUSES];  /* its share of the total */
    double total_db;
    double measured_db; /* on the same tones of all blocks; NaN without errors or theory */

    /* Theory's sums over the samples: at the trial losses, with all causes, and with each. */
    double snr_scale, sampled_errors;
    xy_tone_sums curve;
    double errors_with_all, errors_with[XY_CAUSES];
} xy_budget;

/* Once the blocks are binned. It gives a budget to the cells of each slice of XY_SLICE_ALL. */
bool xy_draw_up_budgets(xy_analysis *analysis, xy_error *error);

#endif
