/* Running gnuplot on a saved script. */
#ifndef XY_PLOT_GNUPLOT_H
#define XY_PLOT_GNUPLOT_H

#include "base/error.h"

/* Run `script` inside `folder`. If `output` is given, that file there takes its standard output. */
bool xy_gnuplot(const char *folder, const char *script, const char *output, xy_error *error);

#endif
