/* What `xylink report` and `xylink run` ask of a report. */
#ifndef XY_APPS_REPORT_OPTIONS_H
#define XY_APPS_REPORT_OPTIONS_H

#include "apps/options.h"
#include "report/report.h"

#define XY_FIGURE_OPTIONS                                                                          \
    {"--baseline", "SCHEME", "what the gains are over [svd]"},                                     \
        {"--at-ber", "LIST", "the BERs at which they are read [seven, from 0.1 to 1e-5]"},         \
    {                                                                                              \
        "--no-titles", NULL, "draw the figures without titles, for a journal"                      \
    }

bool xy_options_figures(const xy_options *options, xy_report_request *request, xy_error *error);

/* Add a key of the config or the scene, as typed, to those that runs are compared by. `option` is
 * for messages. */
bool xy_request_add_key(xy_report_request *request, const char *option, const char *typed,
                        xy_error *error);

/* A grid is a folder with a run for each combination in runs/, and its keys in this file. */
#define XY_GRID_FILE "grid.txt"
#define XY_GRID_RUNS "runs"

bool xy_is_grid(const char *folder);

/* Report on the request's folders. A grid stands for its runs, and adds its keys. */
bool xy_report_folders(const xy_report_request *request, xy_error *error);

#endif
