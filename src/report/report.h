/* The CSV files, the figures and the page, from stores alone. */
#ifndef XY_REPORT_REPORT_H
#define XY_REPORT_REPORT_H

#include <stdio.h>

#include "base/error.h"

typedef struct xy_range {
    double low, high;
} xy_range;

typedef struct xy_report_request {
    const char *const *runs; /* folders; several are pooled, if their link keys agree */
    size_t run_count;
    const char *folder; /* to write into */
    double bin_db;

    /* What to keep. */
    bool unflagged_only;
    const char *mark; /* NULL for all */
    xy_range snr_db;  /* of a subcarrier */
    xy_range time_s;  /* within its run */
} xy_report_request;

/* For one run, into its own folder, with nothing left out. `folder` must outlive it. */
xy_report_request xy_report_request_for(const char *const *folder);

/* Both also print a summary. */
bool xy_report(const xy_report_request *request, FILE *summary, xy_error *error);
bool xy_report_run(const char *folder, FILE *summary, xy_error *error);

#endif
