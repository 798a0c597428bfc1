/* The folder that a report or an export goes into. */
#ifndef XY_REPORT_DESTINATION_H
#define XY_REPORT_DESTINATION_H

#include "formats/draft.h"
#include "report/report.h"

/* As xy_draft_open, for the request's runs and folder. A folder that holds the store of another run
 * is refused. */
bool xy_open_draft_for_runs(xy_draft *draft, const xy_work *work, const xy_report_request *request,
                            xy_error *error);

#endif
