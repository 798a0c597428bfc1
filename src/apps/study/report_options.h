/* What `xylink report` and `xylink run` ask of a report. */
#ifndef XY_APPS_STUDY_REPORT_OPTIONS_H
#define XY_APPS_STUDY_REPORT_OPTIONS_H

#include "apps/cli/options.h"
#include "results/report.h"

typedef struct xy_given_figure_options {
    const char *baseline, *rates;
    bool no_titles, titles;
} xy_given_figure_options;

/* For an owner with those as its `figures`. */
/* clang-format off */
#define XY_FIGURE_OPTIONS(owner) \
    {"--baseline", "SCHEME", "what the gains are over [svd]", XY_INTO(owner, figures.baseline)}, \
    {"--at-ber", "LIST", \
     "the BERs at which they are read, or with a code the BLERs [seven, from 0.1 to 1e-5]", \
     XY_INTO(owner, figures.rates)}, \
    {"--no-titles", NULL, "draw the figures without titles, for a journal", \
     XY_INTO(owner, figures.no_titles)}, \
    {"--titles", NULL, "draw them again; a run remembers these four options", \
     XY_INTO(owner, figures.titles)}
/* clang-format on */

/* A text is empty if it was never given. */
typedef struct xy_figure_options {
    char baseline[XY_KEY_TEXT_SIZE], rates[XY_TEXT_SIZE];
    bool without_titles;
} xy_figure_options;

/* Those that the run or the grid in `folder` has kept, unless it is NULL; and over them, the given.
 */
void xy_figure_options_read(const xy_given_figure_options *given, const char *folder,
                            xy_figure_options *options);

/* The options must outlive the request. */
bool xy_figure_options_apply(const xy_figure_options *options, xy_report_request *request,
                             xy_error *error);
bool xy_figure_options_keep(const xy_figure_options *options, const char *folder, xy_error *error);

/* Add a key of the config or the scene, as typed, to those that runs are compared by. `option` is
 * for messages. */
bool xy_request_add_key(xy_report_request *request, const char *option, const char *typed,
                        xy_error *error);

/* A grid is a folder with a run for each combination in runs/, and its keys in this file. */
#define XY_STUDY_FILE "grid.txt"
#define XY_STUDY_RUNS "runs"

bool xy_is_study(const char *folder);

/* Do the work on the request's folders. A grid stands for its runs, and adds its keys. */
typedef bool xy_runs_work(void *context, const xy_report_request *request, xy_error *error);
bool xy_work_on_folders(const xy_report_request *request, xy_runs_work *work, void *context,
                        xy_error *error);

/* That, where the work is the report. */
bool xy_report_folders(const xy_report_request *request, xy_error *error);

#endif
