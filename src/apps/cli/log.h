/* Lines on standard error: for a terminal, a file or journald. */
#ifndef XY_APPS_CLI_LOG_H
#define XY_APPS_CLI_LOG_H

#include "run/config/config.h"

void xy_log(const char *program, xy_level level, const char *text);

/* On a terminal, each replaces the last. */
void xy_log_progress(const char *program, const char *text);
void xy_log_end_progress(void);

/* Seconds between progress lines that suit where they go. */
double xy_log_progress_period_s(void);

/* A warning about the file for each of these lines, of which there may be none. */
void xy_log_warnings(const char *path, const char *lines);

#endif
