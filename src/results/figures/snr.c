#include "lib/base/maths.h"
#include "lib/base/text.h"
#include "results/figures/figures.h"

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

/* Each point knows its theory at other SNRs too. Between two, the line passes from one's to the
 * other's. */
static void add_theory_between(xy_plot *plot, const xy_point *lower, const xy_point *upper)
{
    const double from_db = lower->figures.snr_db, span_db = upper->figures.snr_db - from_db;
    const size_t steps = (size_t)xy_clamp(4 * span_db, 1, 200);
    for (size_t step = 1; step < steps; step++) {
        const double part = (double)step / (double)steps,
                     /* Theory is known further below a point than above it. */
            weight = span_db > 4 ? 1 : part;
        xy_plot_add(
            plot, xy_at(from_db + part * span_db,
                        pow(xy_theory_at_loss(&lower->theory, -part * span_db), 1 - weight) *
                            pow(xy_theory_at_loss(&upper->theory, (1 - part) * span_db), weight)));
    }
}

/* The steps of an SNR series; or, where no SNR is held, one slice's tones by their own SNR. */
static xy_selection points_from(const xy_slice *first, const xy_pooled_scheme *scheme)
{
    return (xy_selection){XY_BY_SNR, .slice = first->key.target.holds_snr ? NULL : first,
                          .series = first, .scheme = scheme, .drawn_only = true};
}

static void add_points(xy_plot *plot, const xy_results *results, xy_selection which,
                       xy_point_reader *read)
{
    for (const xy_point *point = NULL; (point = xy_select(results, &which, point));)
        xy_plot_add(plot, read(point, point->figures.snr_db));
}

static void add_theory(xy_plot *plot, const xy_results *results, xy_selection which)
{
    for (const xy_point *point, *last = NULL; (point = xy_select(results, &which, last));
         last = point) {
        if (last)
            add_theory_between(plot, last, point);
        xy_plot_add(plot, xy_at(point->figures.snr_db, point->figures.theory_ber));
    }
}

static void show_decoded(xy_figure_set *figure_set, const xy_slice *first, size_t index)
{
    xy_plot *plot = plot_for(figure_set, first, xy_bler_axis);
    XY_EACH_SCHEME (scheme, &figure_set->results->pool) {
        xy_plot_series(plot, scheme->name, XY_JOINED, scheme->style);
        add_points(plot, figure_set->results, points_from(first, scheme), xy_read_bler);
    }
    xy_figure_set_add(figure_set, plot, "bler_vs_snr", index, xy_name_of_series(first).text,
                      index ? "" : "The gains are read from these curves.");
}

static void show_from(xy_figure_set *figure_set, const xy_slice *first, size_t index)
{
    if (figure_set->results->pool.code && first->key.target.holds_snr)
        show_decoded(figure_set, first, index);
    xy_plot *plot = plot_for(figure_set, first, xy_ber_axis(figure_set->results));
    xy_plot_explain(plot, "measured", "theory", XY_LINE);
    xy_plot_note_caveats(plot, figure_set->results, first);
    for (const xy_slice *step = first; first->key.target.holds_snr && step;
         step = xy_next_snr_step(first, step))
        xy_plot_tick(plot, step->key.target.snr_db);
    XY_EACH_SHOWN_SCHEME (scheme, &figure_set->results->pool) {
        if (!scheme->is_computed) {
            xy_plot_series(plot, scheme->name, XY_MARKS, scheme->style);
            add_points(plot, figure_set->results, points_from(first, scheme), xy_read_ber);
        }
        xy_start_theory(plot, scheme);
        add_theory(plot, figure_set->results, points_from(first, scheme));
    }
    xy_figure_set_add(figure_set, plot, "ber_vs_snr", index,
                      first->key.target.holds_snr ? xy_name_of_series(first).text : "any SNR",
                      first->key.target.holds_snr
                          ? "Power control held each SNR."
                          : "Each subcarrier is binned by its own SNR, in steps of 1 dB.");
}

static void show_targets(xy_figure_set *figure_set)
{
    const xy_results *results = figure_set->results;
    xy_plot *plot = plot_for(figure_set, NULL, xy_ber_axis(results));
    XY_EACH_SCHEME (scheme, &results->pool) {
        xy_plot_series(plot, scheme->name, XY_MARKS, scheme->style);
        add_points(plot, results, (xy_selection){XY_WHOLE, .scheme = scheme, .drawn_only = true},
                   xy_read_ber);
    }
    xy_plot_series(plot, NULL, XY_TAGS, results->pool.schemes->style);
    XY_EACH_POINT (point, results, XY_WHOLE, .scheme = results->pool.schemes, .drawn_only = true)
        if (xy_is_shaped(point->slice) && point->figures.measured.errors > 0)
            xy_plot_add(plot, (xy_plot_point){point->figures.snr_db, point->figures.measured.ber,
                                              .low = point->cond_target});
    xy_figure_set_add(figure_set, plot, "ber_vs_snr", 0, NULL,
                      "The SNR that each target came to; the first scheme's points carry their "
                      "condition numbers. A list in sweep.snr_db gives curves, and "
                      "the gains.");
}

void xy_show_ber_vs_snr(xy_figure_set *figure_set)
{
    size_t index = 0;
    for (const xy_slice *first = NULL;
         (first = xy_next_snr_series(figure_set->results->slices, first));)
        show_from(figure_set, first, index++);
    for (const xy_slice *slice = figure_set->results->slices; slice; slice = slice->next)
        if (slice->key.kind == XY_SLICE_ALL && !xy_target_is_set(&slice->key.target))
            show_from(figure_set, slice, index++);
    if (!index)
        show_targets(figure_set);
}
