/* Running a run's recordings through the receiver again, into a store of its own. */
#ifndef XY_MEASURE_REPLAY_H
#define XY_MEASURE_REPLAY_H

#include "measure/run_status.h"

bool xy_replay(const char *run, const char *folder, const xy_run_console *console, xy_error *error);

#endif
