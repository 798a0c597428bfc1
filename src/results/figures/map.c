/* The marks that have a place, coloured by their condition number and by each scheme's BER. */
#include "lib/base/text.h"
#include "results/figures/figures.h"

static bool is_placed(const xy_channel_summary *row)
{
    return row->mark && row->mark->given.has_place;
}

/* The first target with the channel's own condition number that a placed mark has; or NULL. */
static const xy_slice *first_unshaped(const xy_results *results)
{
    for (size_t i = 0; i < results->channel.count; i++)
        for (const xy_slice *slice = results->slices; is_placed(&results->channel.rows[i]) && slice;
             slice = slice->next)
            if (slice->key.kind == XY_SLICE_MARK && !xy_is_shaped(slice) && !slice->key.missed &&
                !strcmp(slice->key.mark, results->channel.rows[i].mark->name))
                return slice;
    return NULL;
}

static void add_panel(xy_plot *plot, const char *title, xy_plot_axis colours)
{
    xy_plot_panel(plot, title, (xy_plot_axis){"x", .scale = XY_LINEAR},
                  (xy_plot_axis){"y", .scale = XY_LINEAR});
    xy_plot_as_map(plot, colours);
    xy_plot_series(plot, NULL, XY_COLOURED, 0);
}

static void add_bers(xy_plot *plot, const xy_results *results, const xy_pooled_scheme *scheme,
                     xy_slice_key key)
{
    for (const xy_channel_summary *row = results->channel.rows;
         row < results->channel.rows + results->channel.count; row++) {
        if (!is_placed(row))
            continue;
        xy_format(key.mark, sizeof key.mark, "%s", row->mark->name);
        const xy_slice *slice = xy_curve_like(results->slices, &(xy_slice){.key = key});
        const xy_point *point =
            slice ? XY_FIRST_POINT(results, XY_WHOLE, .slice = slice, .scheme = scheme) : NULL;
        const double ber = !point                ? NAN
                           : scheme->is_computed ? point->figures.theory_ber
                                                 : point->figures.measured.ber;
        if (!isnan(ber))
            xy_plot_add(plot,
                        (xy_plot_point){row->mark->given.x, row->mark->given.y, .value = ber});
    }
}

void xy_show_map(xy_figure_set *figure_set)
{
    const xy_results *results = figure_set->results;
    const xy_slice *slice = first_unshaped(results);
    xy_title title = xy_title_of_shape(figure_set);
    xy_append(
        title.text, sizeof title.text, "by place%s",
        xy_show(", at an SNR of %g dB", slice ? xy_target_snr_db(&slice->key.target) : NAN, "")
            .text);
    xy_plot *plot = xy_figure_set_plot(figure_set, title.text);
    size_t places = 0;
    xy_plot_share_axes(plot);
    add_panel(plot, "The channel", (xy_plot_axis){"Condition number", .scale = XY_RATIOS});
    for (const xy_channel_summary *row = results->channel.rows;
         row < results->channel.rows + results->channel.count; row++) {
        places += is_placed(row);
        if (is_placed(row))
            xy_plot_add(
                plot, (xy_plot_point){row->mark->given.x, row->mark->given.y, .value = row->cond});
    }
    XY_EACH_SHOWN_SCHEME (scheme, &results->pool) {
        if (!slice)
            break;
        add_panel(plot, xy_title_of_scheme(scheme->label).text, xy_ber_axis(results));
        add_bers(plot, results, scheme, slice->key);
    }
    if (places)
        xy_figure_set_add(figure_set, plot, "map", 0, NULL,
                          "Each mark stands at the place that it was given. An open one had no "
                          "errors. Unless the SNR was held, the BER shows the path loss too.");
    else
        xy_plot_destroy(plot);
}
