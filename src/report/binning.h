/* The one pass over the stores, which files each block's tones into the analysis. */
#ifndef XY_REPORT_BINNING_H
#define XY_REPORT_BINNING_H

#include "report/analysis.h"

bool xy_bin_blocks(xy_analysis *analysis, xy_error *error);

#endif
