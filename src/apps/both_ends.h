/* One run, with both daemons started from here. */
#ifndef XY_APPS_BOTH_ENDS_H
#define XY_APPS_BOTH_ENDS_H

#include "apps/options.h"

/* All that can be checked before a daemon starts. `config` gets the run's. */
bool xy_check_both_ends(const xy_options *options, xy_config *config, xy_error *error);

/* Into the folder of -o, with no report. A failure with an empty message has been told already. */
bool xy_run_both_ends(const xy_options *options, xy_error *error);

#endif
