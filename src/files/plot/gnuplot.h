/* Running gnuplot on saved scripts. */
#ifndef XY_FILES_PLOT_GNUPLOT_H
#define XY_FILES_PLOT_GNUPLOT_H

#include <stddef.h>

#include "lib/base/error.h"

/* Run `script` inside `folder`. That file there, `output`, takes its standard output. */
bool xy_gnuplot_into(const char *folder, const char *script, const char *output, xy_error *error);

/* Run several in one process, since starting it costs more than a figure. Their names are our own,
 * and never a user's. */
bool xy_gnuplot_each(const char *folder, const char *const *scripts, size_t count, xy_error *error);

#endif
