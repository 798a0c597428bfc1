/* Lines on standard error: for a terminal, a file or journald. */
#ifndef XY_APPS_LOG_H
#define XY_APPS_LOG_H

#include "config/config.h"

void xy_log(const char *program, xy_level level, const char *text);

/* On a terminal, each replaces the last. */
void xy_log_progress(const char *program, const char *text);
void xy_log_end_progress(void);

/* Seconds between progress lines that suit where they go. */
double xy_log_progress_period_s(void);

/* Say what a channel file left open, if anything: xy_channel_set's `assumed`. */
void xy_log_assumed(const char *path, const char *assumed);

#endif
