/* A figure: panels, each with its series. It is drawn by a gnuplot script that holds its own
 * numbers, and that is saved beside it. Labels may be a user's text. */
#ifndef XY_FILES_PLOT_PLOT_H
#define XY_FILES_PLOT_PLOT_H

#include <math.h>
#include <stdio.h>

#include "files/plot/style.h"
#include "lib/base/error.h"
#include "stats/interval.h"

typedef enum xy_scale {
    XY_LINEAR,
    XY_DECADES, /* for error rates */
    XY_RATIOS,  /* logarithmic, for condition numbers */
} xy_scale;

typedef struct xy_plot_axis {
    const char *label;
    xy_scale scale;
    double low, high; /* if they are equal, the points decide */
} xy_plot_axis;

typedef enum xy_trace {
    XY_MARKS,  /* with their intervals; where there are many, most are drawn as dots */
    XY_STEMS,  /* marks, each on a line from x = 0 */
    XY_JOINED, /* the same, and a line through them */
    XY_LINE,
    XY_DASHES,
    XY_BAND,     /* a wide, pale line */
    XY_BOUND,    /* dashes, which the axes make room for as they do for marks */
    XY_DOTS,     /* small marks, and a line through them */
    XY_TAGS,     /* each point's number `low`, as text */
    XY_COLOURED, /* on a map, by each point's `value`. One of 0 is an open mark */
} xy_trace;

typedef struct xy_plot_point {
    double x, y;      /* a NaN breaks the line */
    double low, high; /* if they are equal, there is no interval */
    bool limit;       /* only `high` is known: an arrow */
    bool doubtful;    /* an open mark */
    double value;
} xy_plot_point;

static inline xy_plot_point xy_at(double x, double y)
{
    return (xy_plot_point){.x = x, .y = y};
}

/* No errors make a limit, if there is one, and never a point. */
static inline xy_plot_point xy_rate_at(double x, const xy_interval *rate)
{
    return (xy_plot_point){x, isnan(rate->high) ? NAN : rate->ber, rate->low, rate->high,
                           .limit = rate->errors == 0};
}

typedef struct xy_plot xy_plot;

/* `note` is a line of small print under the figure. The building calls take NULL, and their
 * failures show when it is drawn. */
xy_plot *xy_plot_create(const char *title, const char *note);
void xy_plot_destroy(xy_plot *plot);

void xy_plot_panel(xy_plot *plot, const char *title, xy_plot_axis x, xy_plot_axis y);

void xy_plot_set_title(xy_plot *plot, const char *title);
const char *xy_plot_title(const xy_plot *plot);

/* Add a line to the small print, unless it has that line already. */
void xy_plot_add_note(xy_plot *plot, const char *words);

/* For panels that are to be compared: two in a row, with the same ranges and one key. Otherwise
 * they stand side by side, each with its own. */
void xy_plot_share_axes(xy_plot *plot);

/* End the key with what all the marks and all the lines stand for. Each is a literal, or NULL. */
void xy_plot_explain(xy_plot *plot, const char *marks, const char *lines, xy_trace line_trace);

/* Give the last panel's x axis a tick here, in place of round numbers. They ascend. */
void xy_plot_tick(xy_plot *plot, double x);

/* Name the last panel's rows at y = 0, 1 and so on. The list ends in NULL, and outlives the plot.
 */
void xy_plot_rows(xy_plot *plot, const char *const *names);

/* Draw the last panel's x and y to one scale, with a bar of colours beside it. Panels that share
 * their axes and this label have the same colours. */
void xy_plot_as_map(xy_plot *plot, xy_plot_axis colours);

/* A style is a colour, a mark and a dash. A series without a label stays out of the key. */
void xy_plot_series(xy_plot *plot, const char *label, xy_trace trace, size_t style);
void xy_plot_add(xy_plot *plot, xy_plot_point point);

/* If the last series is a line of one point, make it a short level dash, which can be seen. */
void xy_plot_widen_lone_point(xy_plot *plot);

/* Every script that xy_plot_save writes starts with this. */
#define XY_SCRIPT_MARK "# Run gnuplot on this, in its folder"

/* Write NAME.gp into the folder, and the numbers as NAME.csv if asked. That script draws NAME.svg
 * and NAME.pdf. */
bool xy_plot_save(const xy_plot *plot, const char *folder, const char *name, bool with_csv,
                  xy_error *error);

/* Or draw one file of a user's choosing, with its script as PATH.gp. Check the path before the
 * work. */
bool xy_plot_check_path(const char *path, xy_error *error);
bool xy_plot_draw_file(const xy_plot *plot, const char *path, FILE *summary, xy_error *error);

#endif
