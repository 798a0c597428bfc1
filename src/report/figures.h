/* The report's figures. Each is drawn into the folder, and put on the page. */
#ifndef XY_REPORT_FIGURES_H
#define XY_REPORT_FIGURES_H

#include "plot/plot.h"
#include "report/outputs.h"

typedef struct xy_gallery {
    const xy_analysis *analysis;
    FILE *page;
    bool failed;
    xy_error *error;
} xy_gallery;

/* Remove an earlier report's figures, of which this one may have fewer. */
void xy_clear_gallery(const char *folder);

/* With the line that says where its numbers came from. */
xy_plot *xy_gallery_plot(const xy_gallery *gallery, const char *title);

/* Draws and destroys it. The figures of one stem after the first get a number. */
void xy_gallery_hang(xy_gallery *gallery, xy_plot *plot, const char *stem, size_t index,
                     const char *caption);

/* Against condition number (figures_cond.c). */
void xy_show_ber_vs_cond(xy_gallery *gallery);
void xy_show_overlays(xy_gallery *gallery);
void xy_show_losses_db(xy_gallery *gallery);
void xy_show_marks(xy_gallery *gallery);

/* Against SNR (figures_snr.c). */
void xy_show_ber_vs_snr(xy_gallery *gallery);
void xy_show_gains(xy_gallery *gallery);

/* Of the channel and the link (figures_channel.c). */
void xy_show_channel(xy_gallery *gallery);

/* A measured point, open if it is flagged or unresolved. */
xy_plot_point xy_point_of(const xy_sum *sum, double x);

/* A bin with less of its scheme's bits is a stray of the sounding's noise. The CSV keeps it. */
#define XY_LEAST_SHARE 2e-3

static const xy_plot_axis xy_ber_axis = {"Bit error rate", .scale = XY_DECADES};

#endif
