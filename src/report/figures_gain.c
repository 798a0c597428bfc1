#include "base/maths.h"
#include "base/text.h"
#include "report/figures.h"

#define PAIRED                                                                                     \
    "The 95% intervals are paired: they compare the schemes over the same stretches of time."

static xy_title axis_title(const xy_analysis *analysis)
{
    xy_title title;
    xy_format(title.text, sizeof title.text, "Gain over %s in dB",
              xy_title_of_scheme(xy_baseline_name(analysis)).text);
    return title;
}

/* A scheme joins the key with its first gain. */
static void add_gain(xy_plot *plot, const xy_scheme_sums *scheme, double x, xy_gain gain,
                     bool *begun)
{
    if (!*begun && !isnan(gain.db))
        xy_plot_series(plot, scheme->name, XY_JOINED, scheme->style);
    *begun |= !isnan(gain.db);
    if (*begun)
        xy_plot_add(plot, (xy_plot_point){x, gain.db, gain.low, .high = gain.high});
}

/* The next shaped series with the first one's profile. */
static const xy_slice *next_shaped(const xy_analysis *analysis, const xy_slice *previous)
{
    const xy_slice *series = xy_next_snr_series(analysis, previous);
    return series && xy_is_shaped(series) &&
                   (!previous || series->key.target.profile == previous->key.target.profile)
               ? series
               : NULL;
}

static size_t conds_with_gains(const xy_analysis *analysis, double ber)
{
    size_t count = 0;
    for (const xy_slice *first = NULL; (first = next_shaped(analysis, first));) {
        bool any = false;
        for (size_t scheme = 0; !any && scheme < analysis->scheme_count; scheme++)
            any = !isnan(xy_gain_of(analysis, first, scheme, ber).db);
        count += any;
    }
    return count;
}

static void add_panel(xy_plot *plot, const char *title, const xy_analysis *analysis, double ber)
{
    char label[80] = "Condition number, shaped";
    if (analysis->shape.streams > 2)
        xy_append(label, sizeof label, ", %s profile",
                  xy_spacing_name(next_shaped(analysis, NULL)->key.target.profile));
    xy_plot_panel(plot, title, (xy_plot_axis){label, .scale = XY_RATIOS},
                  (xy_plot_axis){axis_title(analysis).text, .scale = XY_LINEAR});
    for (const xy_slice *first = NULL; (first = next_shaped(analysis, first));)
        xy_plot_tick(plot, first->key.target.cond);
    xy_plot_note_caveats(plot, analysis, next_shaped(analysis, NULL));
    for (size_t scheme = 0; scheme < analysis->scheme_count; scheme++) {
        bool begun = false;
        for (const xy_slice *first = NULL; (first = next_shaped(analysis, first));)
            add_gain(plot, &analysis->schemes[scheme], first->key.target.cond,
                     xy_gain_of(analysis, first, scheme, ber), &begun);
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
        const xy_analysis *analysis = xy_analysis_at(comparison, i);
        const double rate = asked ? *asked : xy_rate_with_most_gains(analysis);
        const size_t conds = conds_with_gains(analysis, rate);
        char name[500];
        xy_format(name, sizeof name, "%s%sat a %s of %g",
                  comparison->count > 1 ? comparison->settings[i]->name : "",
                  comparison->count > 1 ? ", " : "", xy_judged_rate_name(analysis), rate);
        most = xy_max(most, conds);
        if (conds)
            add_panel(plot, name, analysis, rate);
    }
    xy_append(title.text, sizeof title.text, "gain");
    xy_plot_set_title(plot, title.text);
    if (most > 1)
        xy_figure_set_add(figure_set, plot, "gain_vs_cond", (*index)++,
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

/* The BERs at which any scheme has a gain, in steps of a twentieth of a decade. */
static xy_range range_of_bers(const xy_analysis *analysis, const xy_slice *first)
{
    xy_range bers = {INFINITY, 0};
    for (int step = 20; step <= 140; step++)
        for (size_t scheme = 0; scheme < analysis->scheme_count; scheme++) {
            const double ber = pow(10, -step / 20.0);
            if (!isnan(xy_gain_of(analysis, first, scheme, ber).db)) {
                bers = (xy_range){ber, fmax(bers.high, ber)};
                break;
            }
        }
    return bers;
}

/* The table's BERs may leave a curve one point, so these are spread over what was measured. */
void xy_show_gains_vs_ber(xy_figure_set *figure_set)
{
    enum { POINTS = 7 };
    const xy_analysis *analysis = figure_set->analysis;
    const char *label = analysis->code ? xy_bler_axis.label : xy_ber_axis(analysis).label;
    size_t index = 0;
    for (const xy_slice *first = NULL; (first = xy_next_snr_series(analysis, first));) {
        const xy_range bers = range_of_bers(analysis, first);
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
                      (xy_plot_axis){axis_title(analysis).text, .scale = XY_LINEAR});
        for (size_t scheme = 0; scheme < analysis->scheme_count; scheme++) {
            bool begun = false;
            for (size_t i = 0; i < POINTS; i++) {
                const double ber = bers.high * pow(bers.low / bers.high, (double)i / (POINTS - 1));
                add_gain(plot, &analysis->schemes[scheme], ber,
                         xy_gain_of(analysis, first, scheme, ber), &begun);
            }
        }
        xy_figure_set_add(figure_set, plot, "gain", index,
                          index ? "" : "At the rates that both curves cross. " PAIRED);
        index++;
    }
}
