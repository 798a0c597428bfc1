/* A figure of simulated BER curves. */
#ifndef XY_REPORT_CURVES_H
#define XY_REPORT_CURVES_H

#include "base/error.h"
#include "stats/interval.h"

typedef struct xy_curve_point {
    char curve[80]; /* the program's own words, not a user's */
    double x;
    xy_interval measured;
} xy_curve_point;

typedef struct xy_curves {
    const char *title;
    bool against_cond; /* or else against SNR */
    const xy_curve_point *points;
    size_t count;
} xy_curves;

/* Refuse a path that could not be drawn to, before the work is done. */
bool xy_curves_check_path(const char *path, xy_error *error);

/* The script, with the numbers in it, is saved as the path with .gp added. */
bool xy_curves_draw(const xy_curves *curves, const char *path, xy_error *error);

#endif
