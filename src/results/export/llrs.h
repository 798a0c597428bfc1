/* llr.npy, sent.npy and codewords.csv, each with a row for each codeword that record.llr kept. */
#ifndef XY_RESULTS_EXPORT_LLRS_H
#define XY_RESULTS_EXPORT_LLRS_H

#include "results/export/part.h"

/* If the run kept none, nothing is written. */
bool xy_export_llrs(const xy_pool *run, const xy_export_part *part, xy_error *error);
void xy_describe_codeword_columns(FILE *out);

#endif
