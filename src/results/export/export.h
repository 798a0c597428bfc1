/* A run for other programs: its blocks as CSV, and its soundings as a channel set. */
#ifndef XY_RESULTS_EXPORT_EXPORT_H
#define XY_RESULTS_EXPORT_EXPORT_H

#include <stdio.h>

#include "lib/base/error.h"

typedef struct xy_export_request {
    const char *run, *folder;
    size_t average; /* blocks in each snapshot of the set, from 1 */
    bool with_tones;
} xy_export_request;

bool xy_export(const xy_export_request *request, FILE *summary, xy_error *error);

/* Those of its CSV files, in Markdown. */
void xy_describe_export_columns(FILE *out);

#endif
