#ifndef XY_REPORT_RUNS_H
#define XY_REPORT_RUNS_H

#include "report/analysis.h"

/* Fill in the stores, and all that their link keys give. */
bool xy_open_runs(xy_analysis *analysis, xy_error *error);

/* Two settings may differ only in the keys that they are compared by. */
bool xy_check_comparable(const xy_analysis *one, const xy_analysis *other, xy_error *error);

/* link.bits in a run's terms; 0 if it is missing. */
size_t xy_bits_in(const char *terms);

#endif
