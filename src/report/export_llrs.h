/* llr.npy, sent.npy and codewords.csv, each with a row for each codeword that record.llr kept. */
#ifndef XY_REPORT_EXPORT_LLRS_H
#define XY_REPORT_EXPORT_LLRS_H

#include "report/analysis.h"

/* The run need only be open. If it kept none, nothing is written. */
bool xy_export_llrs(const xy_analysis *run, const char *folder, FILE *summary, xy_error *error);

#endif
