/* Making a report from a program, with a line of progress. */
#ifndef XY_APPS_CLI_REPORTING_H
#define XY_APPS_CLI_REPORTING_H

#include "results/report.h"

/* The same request, which shows its progress once it has taken a while. */
xy_report_request xy_with_progress(const xy_report_request *request);

/* From here on a stop signal ends the program at once, since its runs are stored. The summary goes
 * to standard output. */
bool xy_make_report(const xy_report_request *request, xy_error *error);

/* Of one run, into its own folder. */
bool xy_make_report_of(const char *folder, xy_error *error);

#endif
