/* The CSV files, the figure and the page, from stores alone. */
#ifndef XY_REPORT_REPORT_H
#define XY_REPORT_REPORT_H

#include <stdio.h>

#include "base/error.h"

#define XY_DEFAULT_BIN_DB 0.5

typedef struct xy_report_request {
    const char *const *runs; /* folders; several are pooled, if their terms agree */
    size_t run_count;
    const char *folder; /* to write into */
    double bin_db;
    bool unflagged_only;
} xy_report_request;

/* Also prints a summary. */
bool xy_report(const xy_report_request *request, FILE *summary, xy_error *error);

#endif
