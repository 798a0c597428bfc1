#include <math.h>

#include "report/figures.h"
#include "stats/moments.h"

static double mean_cost_db(const xy_results *results, const xy_pooled_scheme *scheme,
                           xy_cause cause)
{
    xy_moments mean = {0};
    XY_EACH_POINT (point, results, XY_WHOLE, .scheme = scheme, .drawn_only = true)
        if (point->costs)
            xy_moments_add(
                &mean, cause == XY_CAUSES ? point->costs->total_db : point->costs->cost_db[cause],
                1);
    return xy_moments_mean(&mean);
}

void xy_show_budget(xy_figure_set *figure_set)
{
    const xy_results *results = figure_set->results;
    xy_plot *plot = xy_figure_set_plot(figure_set, "Loss budget");
    xy_plot_panel(plot, "", (xy_plot_axis){"Loss against theory in dB", .scale = XY_LINEAR},
                  (xy_plot_axis){"", .low = -0.6, .high = XY_CAUSES + 0.6});
    /* From the bottom up. */
    const char *rows[XY_CAUSES + 2] = {"Total"};
    for (xy_cause cause = 0; cause < XY_CAUSES; cause++)
        rows[XY_CAUSES - cause] = xy_causes[cause].label;
    xy_plot_rows(plot, rows);
    bool any = false;
    for (size_t i = 0; i < results->pool.scheme_count; i++) {
        if (isnan(mean_cost_db(results, &results->pool.schemes[i], XY_CAUSES)))
            continue;
        const double offset = 0.7 * (0.5 - ((double)i + 0.5) / (double)results->pool.scheme_count);
        any = true;
        xy_plot_series(plot, results->pool.schemes[i].name, XY_STEMS,
                       results->pool.schemes[i].style);
        for (xy_cause cause = 0; cause <= XY_CAUSES; cause++)
            xy_plot_add(plot, xy_at(mean_cost_db(results, &results->pool.schemes[i], cause),
                                    XY_CAUSES - cause + offset));
    }
    if (any) {
        xy_figure_set_add(
            figure_set, plot, "loss_budget", 0, NULL,
            "What each cause costs, from the error vectors of a sample of the blocks. In a sweep "
            "it is the mean over the targets, and loss_budget.csv has each.");
        return;
    }
    xy_plot_destroy(plot);
    fputs("<p>There is no loss budget. It needs a scheme with a theory, a payload of six symbols "
          "for each stream, and a run in store format 3 or later.</p>\n",
          figure_set->page->text);
}

void xy_show_loss_vs_doppler(xy_figure_set *figure_set)
{
    enum { LEAST_BLOCKS = 8 };
    const xy_results *results = figure_set->results;
    if (!results->has_moved)
        return;
    xy_plot *plot = xy_figure_set_plot(figure_set, "Loss while moving");
    xy_plot_panel(plot, "",
                  (xy_plot_axis){"Doppler in Hz, as the soundings show it", .scale = XY_LINEAR},
                  (xy_plot_axis){"Implementation loss in dB", .scale = XY_LINEAR});
    XY_EACH_SCHEME (scheme, &results->pool) {
        xy_plot_series(plot, scheme->name, XY_JOINED, scheme->style);
        XY_EACH_POINT (point, results, XY_BY_DOPPLER, .scheme = scheme)
            if (point->blocks >= LEAST_BLOCKS)
                xy_plot_add(plot, xy_read_loss(point, point->doppler_hz));
    }
    xy_figure_set_add(figure_set, plot, "loss_vs_doppler", 0, NULL,
                      "How much of the distance between the marks and the lines above comes from "
                      "movement. Each block is binned by the Doppler around it.");
}
