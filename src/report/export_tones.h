/* tones.csv: a row for each scored block, data tone and pair. */
#ifndef XY_REPORT_EXPORT_TONES_H
#define XY_REPORT_EXPORT_TONES_H

#include "report/analysis.h"

/* The run need only be open, with its schemes. */
bool xy_export_tones(const xy_analysis *run, const char *folder, FILE *summary, xy_error *error);

#endif
