/* One run, with both daemons started from here; or with --remote, RX alone. */
#ifndef XY_APPS_STUDY_BOTH_ENDS_H
#define XY_APPS_STUDY_BOTH_ENDS_H

#include "apps/cli/options.h"

/* All that can be checked before a daemon starts. `config` gets the run's. */
bool xy_check_both_ends(const xy_options *options, xy_config *config, xy_error *error);

/* Into the folder of -o, with no report. A failure with an empty message has been told already. */
/* A resumed run keeps the defaults that it began with. One that a resumed grid starts takes those
 * of its `sibling`, which may be NULL. */
bool xy_run_both_ends(const xy_options *options, const char *sibling, xy_error *error);

#endif
