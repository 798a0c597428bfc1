/* An end's notices and its progress line, on standard error. */
#ifndef XY_APPS_CLI_PROGRESS_H
#define XY_APPS_CLI_PROGRESS_H

#include "measure/run_status.h"

typedef struct xy_progress {
    const char *program;
    xy_level level;
    xy_end end;
    uint64_t blocks; /* that the run is to send; 0 if that is not known */
    xy_run_status last;
    double shown_s;
} xy_progress;

/* For TX, and for a measurement. Each asks for a stop once a signal has. */
xy_console xy_console_for(xy_progress *progress);
xy_run_console xy_run_console_for(xy_progress *progress);

#endif
