/* A run or a study for other programs: its blocks as CSV, and its soundings as a channel set. */
#ifndef XY_RESULTS_EXPORT_EXPORT_H
#define XY_RESULTS_EXPORT_EXPORT_H

#include <stdio.h>

#include "results/report.h"

typedef struct xy_export_request {
    /* Its runs, its folder and its mark. With keys, it is of a study. */
    xy_report_request source;
    size_t average; /* blocks in each snapshot of the set, from 1 */
    bool with_tones, with_mat;
    bool as_npy; /* the tables, in place of CSV */
} xy_export_request;

bool xy_export(const xy_export_request *request, FILE *summary, xy_error *error);

/* Those of its CSV files, in Markdown. */
void xy_describe_export_columns(FILE *out);

#endif
