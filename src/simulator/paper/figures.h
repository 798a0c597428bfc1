/* The paper's figures, and one of our own after them. */
#ifndef XY_SIMULATOR_PAPER_FIGURES_H
#define XY_SIMULATOR_PAPER_FIGURES_H

#include "files/plot/plot.h"
#include "simulator/paper/study.h"

typedef struct xy_paper_figure {
    const char *name, *title, *caption;
    void (*fill)(xy_plot *plot, const xy_study *study);
} xy_paper_figure;

/* NULL past the last. */
const xy_paper_figure *xy_paper_figure_at(size_t index);

/* Figs. 2 to 4, which need no simulation (geometry.c). */
void xy_fill_angles(xy_plot *plot, const xy_study *study);
void xy_fill_differences(xy_plot *plot, const xy_study *study);
void xy_fill_y_regions(xy_plot *plot, const xy_study *study);

#endif
