/* The report's figures. Each is drawn into the folder, and put on the page. */
#ifndef XY_RESULTS_FIGURES_FIGURES_H
#define XY_RESULTS_FIGURES_FIGURES_H

#include "files/plot/illustrated.h"
#include "results/write/outputs.h"

typedef struct xy_figure_set {
    const xy_comparison *comparison;
    const xy_results *results; /* the first */
    xy_illustrated *page;
    bool failed;
    xy_error *error;
} xy_figure_set;

/* With the line that says where its numbers came from. */
xy_plot *xy_figure_set_plot(const xy_figure_set *figure_set, const char *title);

/* Name the schemes that have a caveat on the curve from this slice, which may be NULL. */
void xy_plot_note_caveats(xy_plot *plot, const xy_results *results, const xy_slice *slice);

/* "2x2, 8 bits, ", with as much of that as holds in every setting. */
xy_title xy_title_of_shape(const xy_figure_set *figure_set);

/* Adds what the slice's target does with the condition number to that. */
void xy_append_shaping(const xy_figure_set *figure_set, const xy_slice *slice, xy_title *title);

/* Draws and destroys it. The first of a stem has that name. Any later one goes into a subfolder,
 * with what it `shows` in its name. */
void xy_figure_set_add(xy_figure_set *figure_set, xy_plot *plot, const char *stem, size_t index,
                       const char *shows, const char *caption);

/* For that: "kitchen shaped 20 dB" of a curve, and "cond 8" of an SNR series. */
xy_title xy_name_of_curve(const xy_slice *first);
xy_title xy_name_of_series(const xy_slice *first);

/* Against condition number (cond.c). The first two have a panel for each setting. */
void xy_show_ber_vs_cond(xy_figure_set *figure_set);
void xy_show_coded(xy_figure_set *figure_set);
void xy_show_pairs(xy_figure_set *figure_set);
void xy_show_overlays(xy_figure_set *figure_set);
void xy_show_losses_db(xy_figure_set *figure_set);
void xy_show_marks(xy_figure_set *figure_set);

/* A study's settings against each other, as a figure and a table (settings.c). */
void xy_show_settings(xy_figure_set *figure_set);

/* Against SNR (snr.c). */
void xy_show_ber_vs_snr(xy_figure_set *figure_set);

/* Over the baseline (gain.c). The first has a panel for each setting. */
void xy_show_gains_vs_cond(xy_figure_set *figure_set);
void xy_show_gains_vs_ber(xy_figure_set *figure_set);

/* What each cause costs, and the loss against Doppler (budget.c). */
void xy_show_loss_vs_doppler(xy_figure_set *figure_set);
void xy_show_budget(xy_figure_set *figure_set);

/* Of the channel and the link (channel.c). */
void xy_show_channel(xy_figure_set *figure_set);
void xy_show_lost_blocks(xy_figure_set *figure_set);

/* Of the marks that have a place (map.c). */
void xy_show_map(xy_figure_set *figure_set);

/* Start the line of a scheme's theory. A computed scheme has no marks, so that is in the key. */
void xy_start_theory(xy_plot *plot, const xy_pooled_scheme *scheme);

/* A point's BER, its BLER, and its loss, which needs 30 errors. Each is open if it is in doubt. */
typedef xy_plot_point xy_point_reader(const xy_point *point, double x);
xy_point_reader xy_read_ber, xy_read_bler, xy_read_loss;

/* The condition numbers in this range at which a shaped channel's information per bit crosses what
 * the code needs. Returns how many were written (thresholds.c). */
size_t xy_predicted_thresholds(const xy_pool *pool, const xy_pooled_scheme *scheme,
                               const xy_target *target, xy_range conds, double *thresholds,
                               size_t room);

/* With a code, the first says that it is before the decoder. */
xy_plot_axis xy_ber_axis(const xy_results *results);
static const xy_plot_axis xy_bler_axis = {"Codeword error rate", .scale = XY_DECADES};

#endif
