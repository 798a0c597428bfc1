#include "base/maths.h"
#include "base/text.h"
#include "report/figures.h"

static const xy_plot_axis snr_axis = {"SNR per antenna in dB", .scale = XY_LINEAR};

static xy_plot *plot_for(const xy_figure_set *figure_set, const xy_slice *slice, xy_plot_axis x,
                         xy_plot_axis y)
{
    const xy_shape *shape = &figure_set->analysis->shape;
    char title[160];
    xy_format(title, sizeof title, "%zux%zu, %zu bits, ", shape->nt, shape->nr, shape->bits);
    if (!slice)
        xy_append(title, sizeof title, "a point for each target");
    else if (xy_is_shaped(slice))
        xy_append(title, sizeof title, "shaped to condition number %g", slice->key.target.cond);
    else
        xy_append(title, sizeof title, "all %s condition numbers", figure_set->analysis->origin);
    if (slice && xy_is_shaped(slice) && shape->streams > 2)
        xy_append(title, sizeof title, " (%s)", xy_spacing_name(slice->key.target.profile));
    xy_plot *plot = xy_figure_set_plot(figure_set, title);
    xy_plot_panel(plot, "", x, y);
    return plot;
}

static void add_sum(xy_plot *plot, const xy_sum *sum, double least_bits, bool theory)
{
    if (!sum || !sum->batches.blocks || sum->all.bits < least_bits)
        return;
    const xy_figures figures = xy_figures_of(sum);
    xy_plot_add(plot, theory ? xy_at(figures.snr_db, figures.theory_ber)
                             : xy_point_of(sum, figures.snr_db));
}

/* The steps of an SNR series; or, where no SNR is held, one slice's tones by their own SNR. */
static void show_from(xy_figure_set *figure_set, const xy_slice *first, size_t index)
{
    xy_plot *plot = plot_for(figure_set, first, snr_axis, xy_ber_axis);
    for (size_t i = 0; i < 2 * figure_set->analysis->scheme_count; i++) {
        const size_t scheme = i / 2;
        const bool theory = i % 2;
        const xy_cells *cells = &first->schemes[scheme];
        xy_plot_series(plot, theory ? NULL : figure_set->analysis->schemes[scheme].name,
                       theory ? XY_LINE : XY_MARKS, figure_set->analysis->schemes[scheme].style);
        for (size_t bin = 0; cells->by_snr && bin < XY_SNR_BINS; bin++)
            add_sum(plot, cells->by_snr[bin], XY_LEAST_SHARE * cells->whole.all.bits, theory);
        for (const xy_slice *step = first; !cells->by_snr && step;
             step = xy_next_snr_step(first, step))
            add_sum(plot, &step->schemes[scheme].whole, 0, theory);
    }
    xy_figure_set_add(figure_set, plot, "ber_vs_snr", index,
                      first->key.target.holds_snr
                          ? "Power control held each SNR."
                          : "Each subcarrier is binned by its own SNR, in steps of 1 dB.");
}

static void show_targets(xy_figure_set *figure_set)
{
    const xy_analysis *analysis = figure_set->analysis;
    xy_plot *plot = plot_for(figure_set, NULL, snr_axis, xy_ber_axis);
    for (size_t scheme = 0; scheme < analysis->scheme_count; scheme++) {
        xy_plot_series(plot, analysis->schemes[scheme].name, XY_MARKS,
                       analysis->schemes[scheme].style);
        for (const xy_slice *slice = analysis->slices.first; slice; slice = slice->next)
            if (slice->key.kind == XY_SLICE_ALL && !slice->key.missed)
                add_sum(plot, &slice->schemes[scheme].whole, 0, false);
    }
    xy_plot_series(plot, NULL, XY_TAGS, analysis->schemes[0].style);
    for (const xy_slice *slice = analysis->slices.first; slice; slice = slice->next) {
        const xy_figures figures = xy_figures_of(&slice->schemes[0].whole);
        if (slice->key.kind == XY_SLICE_ALL && !slice->key.missed && xy_is_shaped(slice) &&
            figures.measured.errors > 0)
            xy_plot_add(plot, (xy_plot_point){figures.snr_db, figures.measured.ber,
                                              .low = slice->key.target.cond});
    }
    xy_figure_set_add(figure_set, plot, "ber_vs_snr", 0,
                      "The SNR that each target came to; the first scheme's points carry their "
                      "condition numbers. A list in sweep.snr_db gives curves, and "
                      "the gains over svd.");
}

void xy_show_ber_vs_snr(xy_figure_set *figure_set)
{
    size_t index = 0;
    for (const xy_slice *first = NULL; (first = xy_next_snr_series(figure_set->analysis, first));)
        show_from(figure_set, first, index++);
    for (const xy_slice *slice = figure_set->analysis->slices.first; slice; slice = slice->next)
        if (slice->key.kind == XY_SLICE_ALL && !xy_target_is_set(&slice->key.target))
            show_from(figure_set, slice, index++);
    if (!index)
        show_targets(figure_set);
}

void xy_show_gains(xy_figure_set *figure_set)
{
    const xy_analysis *analysis = figure_set->analysis;
    size_t index = 0;
    for (const xy_slice *first = NULL; (first = xy_next_snr_series(analysis, first));) {
        xy_plot *plot = plot_for(figure_set, first, xy_ber_axis,
                                 (xy_plot_axis){"Gain over svd in dB", .scale = XY_LINEAR});
        size_t points = 0;
        for (size_t scheme = 0; scheme < analysis->scheme_count; scheme++)
            for (size_t level = 0, before = points; level < XY_GAIN_LEVELS; level++) {
                const xy_gain gain = xy_gain_over_svd(analysis, first, scheme, xy_gain_bers[level]);
                if (isnan(gain.db))
                    continue;
                if (points++ == before)
                    xy_plot_series(plot, analysis->schemes[scheme].name, XY_JOINED,
                                   analysis->schemes[scheme].style);
                xy_plot_add(plot, (xy_plot_point){xy_gain_bers[level], gain.db, gain.low,
                                                  .high = gain.high});
            }
        if (points)
            xy_figure_set_add(figure_set, plot, "gain", index++,
                              "At each BER that both curves cross. The 95% intervals are paired: "
                              "they compare the schemes over the same stretches of time.");
        else
            xy_plot_destroy(plot);
    }
}
