/* The one pass over the stores, which files each block's tones into the analysis. */
#ifndef XY_REPORT_FILING_H
#define XY_REPORT_FILING_H

#include "report/analysis.h"

bool xy_file_blocks(xy_analysis *analysis, xy_error *error);

#endif
