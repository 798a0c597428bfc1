/* A run for other programs: its blocks as CSV, and its soundings as a channel set. */
#ifndef XY_REPORT_EXPORT_H
#define XY_REPORT_EXPORT_H

#include <stdio.h>

#include "base/error.h"

/* `average` is the blocks in each snapshot of the set; 0 takes as few as keep it small. */
bool xy_export(const char *run, const char *folder, size_t average, bool with_tones, FILE *summary,
               xy_error *error);

#endif
