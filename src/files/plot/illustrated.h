/* A page with figures. Its text is drafted first, so that all of them can be drawn at once. */
#ifndef XY_FILES_PLOT_ILLUSTRATED_H
#define XY_FILES_PLOT_ILLUSTRATED_H

#include <stdio.h>

#include "files/plot/plot.h"

typedef struct xy_illustrated {
    const char *folder;
    FILE *text; /* for the caller to write the page to */
    char *draft;
    size_t size, figures;
} xy_illustrated;

bool xy_illustrated_open(xy_illustrated *page, const char *folder, xy_error *error);

/* With what it `shows`, a figure is one of several. It then goes into this subfolder, and its name
 * ends in those words. */
#define XY_MORE_FIGURES "more_figures"
typedef struct xy_figure_name {
    const char *stem, *shows;
} xy_figure_name;

/* Save the plot as xy_plot_save does, and put its figure here in the text. */
bool xy_illustrated_add(xy_illustrated *page, const xy_plot *plot, xy_figure_name figure,
                        bool with_csv, const char *caption, xy_error *error);

/* Draw the figures, and write the page as this file in the folder. If they cannot be drawn, it is
 * written without them. */
bool xy_illustrated_close(xy_illustrated *page, const char *file, xy_error *error);

#endif
