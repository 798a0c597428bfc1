#include "lib/base/maths.h"
#include "lib/base/text.h"
#include "results/figures/figures.h"

#define PAIRED                                                                                     \
    "The 95% intervals are paired: they compare the schemes over the same stretches of time."

static xy_title axis_title(const xy_results *results)
{
    xy_title title;
    xy_format(title.text, sizeof title.text, "Gain over %s in dB",
              xy_title_of_scheme(xy_baseline_name(&results->pool)).text);
    return title;
}

/* A scheme joins the key with its first gain. A NULL point leaves a gap in its line. */
static void add_gain(xy_plot *plot, const xy_point *point, double x, bool *begun)
{
    if (point && !*begun)
        xy_plot_series(plot, point->name, XY_JOINED, point->scheme->style);
    *begun |= point != NULL;
    if (*begun)
        xy_plot_add(plot, point ? (xy_plot_point){x, point->gain.db, point->gain.low,
                                                  .high = point->gain.high}
                                : xy_at(x, NAN));
}

/* The next shaped series with the first one's profile. */
static const xy_slice *next_shaped(const xy_results *results, const xy_slice *previous)
{
    const xy_slice *series = xy_next_snr_series(results->slices, previous);
    return series && xy_is_shaped(series) &&
                   (!previous || series->key.target.profile == previous->key.target.profile)
               ? series
               : NULL;
}

static size_t conds_with_gains(const xy_results *results, double ber)
{
    size_t count = 0;
    for (const xy_slice *first = NULL; (first = next_shaped(results, first));)
        count += xy_gain_at_rate(results, first, NULL, ber) != NULL;
    return count;
}

static void add_panel(xy_plot *plot, const char *title, const xy_results *results, double ber)
{
    char label[80] = "Condition number, shaped";
    if (results->pool.shape.streams > 2)
        xy_append(label, sizeof label, ", %s profile",
                  xy_spacing_name(next_shaped(results, NULL)->key.target.profile));
    xy_plot_panel(plot, title, (xy_plot_axis){label, .scale = XY_RATIOS},
                  (xy_plot_axis){axis_title(results).text, .scale = XY_LINEAR});
    for (const xy_slice *first = NULL; (first = next_shaped(results, first));)
        xy_plot_tick(plot, first->key.target.cond);
    xy_plot_note_caveats(plot, results, next_shaped(results, NULL));
    XY_EACH_SCHEME (scheme, &results->pool) {
        bool begun = false;
        for (const xy_slice *first = NULL; (first = next_shaped(results, first));)
            add_gain(plot, xy_gain_at_rate(results, first, scheme, ber), first->key.target.cond,
                     &begun);
    }
}

/* Without a rate of the user's, each setting takes one that its own curves reach. */
static void show_at_level(xy_figure_set *figure_set, const double *asked, size_t *index)
{
    const xy_comparison *comparison = figure_set->comparison;
    xy_title title = xy_title_of_shape(figure_set);
    xy_plot *plot = xy_figure_set_plot(figure_set, "");
    xy_plot_share_axes(plot);
    size_t most = 0;
    for (size_t i = 0; i < comparison->count; i++) {
        const xy_results *results = xy_results_at(comparison, i);
        const double rate = asked ? *asked : results->gain_rate;
        const size_t conds = conds_with_gains(results, rate);
        char name[500];
        xy_format(name, sizeof name, "%s%sat a %s of %g",
                  comparison->count > 1 ? comparison->settings[i]->name : "",
                  comparison->count > 1 ? ", " : "", xy_judged_rate_name(&results->pool), rate);
        most = xy_max(most, conds);
        if (conds)
            add_panel(plot, name, results, rate);
    }
    xy_append(title.text, sizeof title.text, "gain");
    xy_plot_set_title(plot, title.text);
    if (most > 1)
        xy_figure_set_add(figure_set, plot, "gain_vs_cond", (*index)++,
                          xy_show("rate %g", asked ? *asked : NAN, "").text,
                          "--at-ber chooses the error rate. A point is missing where a curve does "
                          "not cross it within the sweep's SNRs. " PAIRED);
    else
        xy_plot_destroy(plot);
}

void xy_show_gains_vs_cond(xy_figure_set *figure_set)
{
    const xy_report_request *request = &figure_set->comparison->request;
    for (size_t level = 0, index = 0; level < (request->has_own_bers ? request->ber_count : 1);
         level++)
        show_at_level(figure_set, request->has_own_bers ? &request->bers[level] : NULL, &index);
}

static xy_range range_of_bers(const xy_results *results, const xy_slice *first)
{
    xy_range bers = {INFINITY, 0};
    XY_EACH_POINT (point, results, XY_GAIN_CURVE, .slice = first)
        xy_range_widen(&bers, point->gain_rate, point->gain_rate);
    return bers;
}

void xy_show_gains_vs_ber(xy_figure_set *figure_set)
{
    const xy_results *results = figure_set->results;
    const char *label = results->pool.code ? xy_bler_axis.label : xy_ber_axis(results).label;
    size_t index = 0;
    for (const xy_slice *first = NULL; (first = xy_next_snr_series(results->slices, first));) {
        const xy_range bers = range_of_bers(results, first);
        if (bers.low >= bers.high)
            continue;
        xy_title title = xy_title_of_shape(figure_set);
        xy_append_shaping(figure_set, first, &title);
        xy_plot *plot = xy_figure_set_plot(figure_set, title.text);
        xy_plot_panel(plot, "",
                      bers.high < 10 * bers.low
                          ? (xy_plot_axis){label, XY_LINEAR, 1.05 * bers.low - 0.05 * bers.high,
                                           1.05 * bers.high - 0.05 * bers.low}
                          : (xy_plot_axis){label, XY_DECADES, bers.low / 1.4, bers.high * 1.4},
                      (xy_plot_axis){axis_title(results).text, .scale = XY_LINEAR});
        XY_EACH_SCHEME (scheme, &results->pool) {
            bool begun = false;
            XY_EACH_POINT (point, results, XY_GAIN_CURVE, .slice = first, .scheme = scheme)
                add_gain(plot, point, point->gain_rate, &begun);
        }
        xy_figure_set_add(figure_set, plot, "gain", index, xy_name_of_series(first).text,
                          index ? "" : "At the rates that both curves cross. " PAIRED);
        index++;
    }
}
