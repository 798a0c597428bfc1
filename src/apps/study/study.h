/* `xylink run --vary`: a run for each combination of the keys' values, but one for all those that
 * can take turns. */
#ifndef XY_APPS_STUDY_STUDY_H
#define XY_APPS_STUDY_STUDY_H

#include "apps/study/report_options.h"

/* Checks every combination before it runs the first. `request` gets the keys. */
bool xy_run_study(const xy_options *options, xy_report_request *request, xy_error *error);

/* Refuse a baseline that is none of the config's schemes. */
bool xy_check_baseline(const xy_report_request *request, const xy_config *config, xy_error *error);

#endif
