/* Running gnuplot on a saved script. */
#ifndef XY_REPORT_GNUPLOT_H
#define XY_REPORT_GNUPLOT_H

#include "base/error.h"

/* Lines that the figures share. The styles define colour(i) and filled(i), which count from 1. */
extern const char xy_gnuplot_svg[], xy_gnuplot_styles[], xy_gnuplot_cond_tics[];

/* Run `script` inside `folder`. If `output` is given, that file there takes its standard output. */
bool xy_gnuplot(const char *folder, const char *script, const char *output, xy_error *error);

#endif
