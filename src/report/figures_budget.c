#include <math.h>

#include "report/budget.h"
#include "report/figures.h"

static double mean_cost_db(const xy_analysis *analysis, size_t scheme, xy_cause cause)
{
    xy_mean mean = {0};
    for (const xy_slice *slice = analysis->slices.first; slice; slice = slice->next) {
        const xy_budget *budget = slice->schemes[scheme].budget;
        if (budget && !slice->key.missed)
            xy_mean_add(&mean, cause == XY_CAUSES ? budget->total_db : budget->cost_db[cause]);
    }
    return xy_mean_value(&mean);
}

void xy_show_budget(xy_figure_set *figure_set)
{
    const xy_analysis *analysis = figure_set->analysis;
    xy_plot *plot = xy_figure_set_plot(figure_set, "Loss budget");
    xy_plot_panel(plot, "", (xy_plot_axis){"Loss against theory in dB", .scale = XY_LINEAR},
                  (xy_plot_axis){"", .low = -0.6, .high = XY_CAUSES + 0.6});
    /* From the bottom up. */
    const char *rows[XY_CAUSES + 2] = {"Total"};
    for (xy_cause cause = 0; cause < XY_CAUSES; cause++)
        rows[XY_CAUSES - cause] = xy_causes[cause].label;
    xy_plot_rows(plot, rows);
    bool any = false;
    for (size_t i = 0; i < analysis->scheme_count; i++) {
        if (isnan(mean_cost_db(analysis, i, XY_CAUSES)))
            continue;
        const double offset = 0.7 * (0.5 - ((double)i + 0.5) / (double)analysis->scheme_count);
        any = true;
        xy_plot_series(plot, analysis->schemes[i].name, XY_STEMS, analysis->schemes[i].style);
        for (xy_cause cause = 0; cause <= XY_CAUSES; cause++)
            xy_plot_add(plot, xy_at(mean_cost_db(analysis, i, cause), XY_CAUSES - cause + offset));
    }
    if (any) {
        xy_figure_set_add(
            figure_set, plot, "loss_budget", 0,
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
    const xy_analysis *analysis = figure_set->analysis;
    if (!xy_has_moved(analysis))
        return;
    xy_plot *plot = xy_figure_set_plot(figure_set, "Loss while moving");
    xy_plot_panel(plot, "",
                  (xy_plot_axis){"Doppler in Hz, as the soundings show it", .scale = XY_LINEAR},
                  (xy_plot_axis){"Implementation loss in dB", .scale = XY_LINEAR});
    for (const xy_scheme_sums *scheme = analysis->schemes;
         scheme < analysis->schemes + analysis->scheme_count; scheme++) {
        xy_plot_series(plot, scheme->name, XY_JOINED, scheme->style);
        for (const xy_sum *sum = scheme->by_doppler; sum < scheme->by_doppler + XY_DOPPLER_BINS;
             sum++)
            if (sum->batches.blocks >= LEAST_BLOCKS)
                xy_plot_add(plot, xy_loss_point_of(sum, xy_mean_value(&sum->doppler_hz)));
    }
    xy_figure_set_add(figure_set, plot, "loss_vs_doppler", 0,
                      "How much of the distance between the marks and the lines above comes from "
                      "movement. Each block is binned by the Doppler around it.");
}
