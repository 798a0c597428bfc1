#ifndef XY_REPORT_RUNS_H
#define XY_REPORT_RUNS_H

#include "report/analysis.h"

/* Fill in the stores, and all that their link keys give. */
bool xy_open_runs(xy_analysis *analysis, xy_error *error);

#endif
