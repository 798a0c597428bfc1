/* What a plot holds, and the gnuplot script that draws it. */
#ifndef XY_FILES_PLOT_SCRIPT_H
#define XY_FILES_PLOT_SCRIPT_H

#include <stdio.h>

#include "files/plot/plot.h"

enum { XY_MOST_PANELS = 32, XY_MOST_TICKS = 32, XY_LABEL_SIZE = 200 };

typedef struct xy_panel {
    char title[XY_LABEL_SIZE], labels[3][XY_LABEL_SIZE];
    xy_plot_axis axes[3]; /* x, y, and the colours of a map */
    bool is_map;
    const char *const *rows;
    size_t tick_count;
    double ticks[XY_MOST_TICKS];
} xy_panel;

typedef struct xy_series {
    char label[XY_LABEL_SIZE];
    xy_trace trace;
    size_t panel, style, first, count;
} xy_series;

enum { XY_MOST_NOTES = 4 };

struct xy_plot {
    char title[XY_LABEL_SIZE], notes[XY_MOST_NOTES][2 * XY_LABEL_SIZE];
    size_t note_count;
    size_t panel_count, series_count, point_count;
    xy_panel panels[XY_MOST_PANELS];
    xy_series *series;
    xy_plot_point *points;
    const char *marks_are, *lines_are;
    xy_trace line_trace;
    bool shares_axes, exhausted;
};

/* The axis with its ends filled in (frame.c). */
xy_plot_axis xy_framed_axis(const xy_plot *plot, size_t panel, size_t index);

/* It draws NAME.svg and NAME.pdf; without a name, it sends `format` to standard output. */
void xy_script_write(const xy_plot *plot, const char *name, const char *format, FILE *out);

/* The script of a figure that has a file of a user's choosing starts with this. */
#define XY_LONE_SCRIPT_MARK "# Run gnuplot on this, and send its output"

#endif
