#include <math.h>

#include "results/figures/figures.h"
#include "stats/moments.h"

/* The rows after the causes. */
enum { TOTAL = XY_CAUSES, MEASURED, ROWS };

static double mean_cost_db(const xy_results *results, const xy_pooled_scheme *scheme, size_t row)
{
    xy_moments mean = {0};
    XY_EACH_POINT (point, results, XY_WHOLE, .scheme = scheme, .drawn_only = true)
        if (point->costs && !point->is_mostly_guessed)
            xy_moments_add(&mean,
                           row == MEASURED ? point->costs->measured_db
                           : row == TOTAL  ? point->costs->total_db
                                           : point->costs->cost_db[row],
                           1);
    return xy_moments_mean(&mean);
}

/* From the bottom up. A cause that costs no scheme anything gets none. Returns how many there are.
 */
static size_t choose_rows(const xy_results *results, size_t *rows, const char **labels)
{
    size_t count = 0;
    for (size_t row = ROWS; row--;) {
        bool shown = row >= XY_CAUSE_UNEXPLAINED;
        XY_EACH_SCHEME (scheme, &results->pool)
            shown |= fabs(mean_cost_db(results, scheme, row)) > 0;
        labels[count] = row == MEASURED ? "Measured"
                        : row == TOTAL  ? "Total"
                                        : xy_causes[row].label;
        rows[count] = row;
        count += shown;
    }
    labels[count] = NULL;
    return count;
}

void xy_show_budget(xy_figure_set *figure_set)
{
    const xy_results *results = figure_set->results;
    const xy_pool *pool = &results->pool;
    size_t rows[ROWS];
    const char *labels[ROWS + 1];
    const size_t count = choose_rows(results, rows, labels);
    xy_plot *plot = xy_figure_set_plot(figure_set, "Loss budget");
    xy_plot_panel(plot, "", (xy_plot_axis){"Loss against theory in dB", .scale = XY_LINEAR},
                  (xy_plot_axis){"", .low = -0.6, .high = (double)count - 0.4});
    xy_plot_rows(plot, labels);
    bool any = false;
    XY_EACH_SCHEME (scheme, pool) {
        if (isnan(mean_cost_db(results, scheme, TOTAL)))
            continue;
        const double offset =
            0.7 * (0.5 - ((double)(scheme - pool->schemes) + 0.5) / (double)pool->scheme_count);
        any = true;
        xy_plot_series(plot, scheme->name, XY_STEMS, scheme->style);
        for (size_t i = 0; i < count; i++)
            xy_plot_add(plot, xy_at(mean_cost_db(results, scheme, rows[i]), (double)i + offset));
    }
    if (any) {
        xy_figure_set_add(
            figure_set, plot, "loss_budget", 0, NULL,
            "What each cause costs, from the error vectors of a sample of the blocks. The measured "
            "loss is from the bit errors of all of them, so the total can differ from it by 0.1 dB "
            "or so, and by more where a fault is rare. In a sweep each is the mean over the "
            "targets whose BER is under 0.1, and loss_budget.csv has them all.");
        return;
    }
    xy_plot_destroy(plot);
    fputs("<p>There is no loss budget. It needs a scheme with a theory and a BER under 0.1, a "
          "payload of six symbols "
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
