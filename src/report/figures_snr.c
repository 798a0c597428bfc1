#include "base/maths.h"
#include "base/text.h"
#include "report/figures.h"

static const xy_plot_axis snr_axis = {"SNR per antenna in dB", .scale = XY_LINEAR};

static xy_plot *plot_for(const xy_figure_set *figure_set, const xy_slice *slice, xy_plot_axis y)
{
    xy_title title = xy_title_of_shape(figure_set);
    if (slice)
        xy_append_shaping(figure_set, slice, &title);
    else
        xy_append(title.text, sizeof title.text, "a point for each target");
    xy_plot *plot = xy_figure_set_plot(figure_set, title.text);
    xy_plot_panel(plot, "", snr_axis, y);
    return plot;
}

static void add_point(xy_plot *plot, const xy_sum *sum)
{
    if (sum->batches.blocks)
        xy_plot_add(plot, xy_point_of(sum, xy_figures_of(sum).snr_db));
}

/* Each point knows its theory at other SNRs too. Between two, the line passes from one's to the
 * other's. */
static void add_theory_between(xy_plot *plot, const xy_sum *lower, const xy_sum *upper)
{
    const double from_db = xy_figures_of(lower).snr_db,
                 span_db = xy_figures_of(upper).snr_db - from_db;
    const size_t steps = (size_t)xy_clamp(4 * span_db, 1, 200);
    for (size_t step = 1; step < steps; step++) {
        const double part = (double)step / (double)steps,
                     /* Theory is known further below a point than above it. */
            weight = span_db > 4 ? 1 : part;
        xy_plot_add(plot, xy_at(from_db + part * span_db,
                                pow(xy_theory_at_loss(lower, -part * span_db), 1 - weight) *
                                    pow(xy_theory_at_loss(upper, (1 - part) * span_db), weight)));
    }
}

/* The steps of an SNR series; or, where no SNR is held, one slice's tones by their own SNR. */
static size_t find_points(const xy_slice *first, size_t scheme, const xy_sum **points)
{
    const xy_cells *cells = &first->schemes[scheme];
    size_t count = 0;
    for (size_t bin = 0; cells->by_snr && bin < XY_SNR_BINS; bin++)
        if (cells->by_snr[bin] && cells->by_snr[bin]->batches.blocks &&
            cells->by_snr[bin]->all.bits >= XY_LEAST_SHARE * cells->whole.all.bits)
            points[count++] = cells->by_snr[bin];
    for (const xy_slice *step = first; !cells->by_snr && step && count < XY_SNR_BINS;
         step = xy_next_snr_step(first, step))
        if (step->schemes[scheme].whole.batches.blocks)
            points[count++] = &step->schemes[scheme].whole;
    return count;
}

static void show_decoded(xy_figure_set *figure_set, const xy_slice *first, size_t index)
{
    xy_plot *plot = plot_for(figure_set, first, xy_bler_axis);
    for (size_t i = 0; i < figure_set->analysis->scheme_count; i++) {
        const xy_scheme_sums *scheme = &figure_set->analysis->schemes[i];
        const xy_sum *points[XY_SNR_BINS];
        xy_plot_series(plot, scheme->name, XY_JOINED, scheme->style);
        for (size_t at = 0, count = find_points(first, i, points); at < count; at++)
            xy_plot_add(plot, xy_bler_point_of(points[at], xy_figures_of(points[at]).snr_db));
    }
    xy_figure_set_add(figure_set, plot, "bler_vs_snr", index,
                      index ? "" : "The gains are read from these curves.");
}

static void show_from(xy_figure_set *figure_set, const xy_slice *first, size_t index)
{
    if (figure_set->analysis->code && first->key.target.holds_snr)
        show_decoded(figure_set, first, index);
    xy_plot *plot = plot_for(figure_set, first, xy_ber_axis(figure_set->analysis));
    xy_plot_explain(plot, "measured", "theory", XY_LINE);
    xy_plot_note_caveats(plot, figure_set->analysis, first);
    for (const xy_slice *step = first; first->key.target.holds_snr && step;
         step = xy_next_snr_step(first, step))
        xy_plot_tick(plot, step->key.target.snr_db);
    for (size_t i = 0; i < figure_set->analysis->scheme_count; i++) {
        const xy_scheme_sums *scheme = &figure_set->analysis->schemes[i];
        const xy_sum *points[XY_SNR_BINS];
        const size_t count = find_points(first, i, points);
        xy_plot_series(plot, scheme->name, XY_MARKS, scheme->style);
        for (size_t at = 0; at < count; at++)
            add_point(plot, points[at]);
        xy_plot_series(plot, NULL, XY_LINE, scheme->style);
        for (size_t at = 0; at < count; at++) {
            const xy_figures figures = xy_figures_of(points[at]);
            if (at)
                add_theory_between(plot, points[at - 1], points[at]);
            xy_plot_add(plot, xy_at(figures.snr_db, figures.theory_ber));
        }
    }
    xy_figure_set_add(figure_set, plot, "ber_vs_snr", index,
                      first->key.target.holds_snr
                          ? "Power control held each SNR."
                          : "Each subcarrier is binned by its own SNR, in steps of 1 dB.");
}

static void show_targets(xy_figure_set *figure_set)
{
    const xy_analysis *analysis = figure_set->analysis;
    xy_plot *plot = plot_for(figure_set, NULL, xy_ber_axis(analysis));
    for (size_t scheme = 0; scheme < analysis->scheme_count; scheme++) {
        xy_plot_series(plot, analysis->schemes[scheme].name, XY_MARKS,
                       analysis->schemes[scheme].style);
        for (const xy_slice *slice = analysis->slices.first; slice; slice = slice->next)
            if (slice->key.kind == XY_SLICE_ALL && !slice->key.missed)
                add_point(plot, &slice->schemes[scheme].whole);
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
                      "the gains.");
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
