/* A study's settings against each other: for each scheme, its error rate under each setting. */
#include "files/plot/html.h"
#include "lib/base/text.h"
#include "results/figures/figures.h"
#include "results/write/outputs.h"

typedef struct study {
    const xy_comparison *comparison;
    bool coded; /* every setting is, so their BLERs can be compared */
    size_t scheme_count;
    const char *schemes[XY_MOST_SCHEMES];
} study;

/* NULL if that scheme did not run under this setting. */
static const xy_pooled_scheme *scheme_named(const xy_results *results, const char *name)
{
    XY_EACH_SCHEME (scheme, &results->pool)
        if (!strcmp(scheme->name, name))
            return scheme;
    return NULL;
}

static study study_of(const xy_comparison *comparison)
{
    study own = {comparison, .coded = true};
    for (size_t i = 0; i < comparison->count; i++) {
        const xy_results *results = xy_results_at(comparison, i);
        own.coded &= results->pool.code != XY_CODE_NONE;
        for (size_t j = 0; j < results->pool.scheme_count && own.scheme_count < XY_MOST_SCHEMES;
             j++) {
            size_t known = 0;
            own.schemes[own.scheme_count] = results->pool.schemes[j].name;
            while (strcmp(own.schemes[known], results->pool.schemes[j].name) != 0)
                known++;
            own.scheme_count += known == own.scheme_count;
        }
    }
    return own;
}

/* NULL unless this setting measured that scheme at that target. */
static const xy_point *point_at(const xy_results *results, const xy_target *target,
                                const char *name)
{
    XY_EACH_POINT (point, results, XY_WHOLE, .drawn_only = true)
        if (!strcmp(point->name, name) && xy_targets_equal(&point->slice->key.target, target))
            return point;
    return NULL;
}

static xy_interval rate_of(const study *own, const xy_point *point)
{
    return own->coded ? point->coded.bler : point->figures.measured;
}

static void put_cell(const study *own, const xy_point *point, FILE *out)
{
    const xy_interval rate = point ? rate_of(own, point) : (xy_interval){.errors = NAN};
    if (rate.errors > 0)
        fprintf(out, "<td>%.1e <span class=\"small\">%.1e to %.1e</span>", rate.ber, rate.low,
                rate.high);
    else
        fprintf(out, "<td>%s",
                isnan(rate.errors) ? "–" : xy_show("under %.1e", rate.high, "no errors").text);
}

/* Its rows are those of the setting `first` that no earlier one has. */
static void put_rows(const study *own, size_t first, const xy_slice *slice, FILE *out)
{
    const xy_comparison *comparison = own->comparison;
    for (size_t i = 0; i < own->scheme_count; i++) {
        size_t has = 0;
        while (has < comparison->count &&
               !point_at(xy_results_at(comparison, has), &slice->key.target, own->schemes[i]))
            has++;
        if (has != first)
            continue;
        xy_html_text(out, "<tr><td>",
                     xy_name_of_point(point_at(xy_results_at(comparison, first), &slice->key.target,
                                               own->schemes[i]))
                         .text,
                     "");
        for (size_t j = 0; j < comparison->count; j++)
            put_cell(own,
                     point_at(xy_results_at(comparison, j), &slice->key.target, own->schemes[i]),
                     out);
        fputc('\n', out);
    }
}

static void put_table(const study *own, FILE *out)
{
    const xy_comparison *comparison = own->comparison;
    fprintf(
        out,
        "<div class=\"wide\"><table class=\"numbers\">\n<thead><tr><th>%s, with its 95%% interval",
        own->coded ? "BLER" : "BER");
    for (size_t i = 0; i < comparison->count; i++)
        xy_html_text(out, "<th>", comparison->settings[i]->name, "");
    fputs("<tbody>\n", out);
    for (size_t i = 0; i < comparison->count; i++)
        for (const xy_slice *slice = xy_results_at(comparison, i)->slices;
             slice && slice->key.kind == XY_SLICE_ALL; slice = slice->next)
            if (!slice->key.missed)
                put_rows(own, i, slice, out);
    fputs("</table></div>\n", out);
}

static void add_setting(xy_plot *plot, const study *own, size_t index, const xy_slice *like,
                        const char *name)
{
    const xy_results *results = xy_results_at(own->comparison, index);
    const xy_slice *first = xy_curve_like(results->slices, like);
    const xy_pooled_scheme *scheme = scheme_named(results, name);
    if (!first || !scheme)
        return;
    xy_plot_series(plot, own->comparison->settings[index]->name, XY_JOINED, index % XY_GREY_STYLE);
    XY_EACH_POINT (point, results, XY_BY_COND, .curve = first, .scheme = scheme, .drawn_only = true)
        xy_plot_add(plot, (own->coded ? xy_read_bler : xy_read_ber)(point, point->figures.cond));
}

/* The first setting's curve on which most points have errors. */
static const xy_slice *fullest_curve(const study *own)
{
    const xy_results *results = xy_results_at(own->comparison, 0);
    const xy_slice *best = NULL;
    size_t most = 0;
    for (const xy_slice *first = NULL; (first = xy_next_main_curve(results->slices, first));) {
        size_t count = 0;
        for (const xy_slice *slice = first; xy_is_on_curve(first, slice); slice = slice->next)
            for (size_t i = 0; i < own->comparison->count * own->scheme_count; i++) {
                const xy_point *point =
                    point_at(xy_results_at(own->comparison, i / own->scheme_count),
                             &slice->key.target, own->schemes[i % own->scheme_count]);
                count += point && rate_of(own, point).errors > 0 && rate_of(own, point).ber < 1;
            }
        if (!best || count >= most + (count == 0) || first->rank == 1) {
            best = first;
            most = count;
        }
    }
    return best;
}

void xy_show_settings(xy_figure_set *figure_set)
{
    if (figure_set->comparison->count == 1)
        return;
    const study own = study_of(figure_set->comparison);
    const xy_slice *like = fullest_curve(&own);
    fputs("<h2>The settings against each other</h2>\n", figure_set->page->text);
    if (like) {
        xy_title title = xy_title_of_shape(figure_set);
        xy_append(title.text, sizeof title.text, "%s",
                  xy_show("SNR per antenna %g dB", xy_target_snr_db(&like->key.target),
                          "each at its own SNR")
                      .text);
        xy_plot *plot = xy_figure_set_plot(figure_set, title.text);
        xy_plot_share_axes(plot);
        for (size_t i = 0; i < own.scheme_count; i++) {
            xy_plot_panel(plot, xy_title_of_scheme(own.schemes[i]).text,
                          (xy_plot_axis){"Condition number", .scale = XY_RATIOS},
                          own.coded
                              ? xy_bler_axis
                              : (xy_plot_axis){"BER, before any decoder", .scale = XY_DECADES});
            for (size_t setting = 0; setting < figure_set->comparison->count; setting++)
                add_setting(plot, &own, setting, like, own.schemes[i]);
        }
        xy_figure_set_add(figure_set, plot, "settings_vs_cond", 0, NULL,
                          "Bars are 95% intervals. The table has every target.");
    }
    put_table(&own, figure_set->page->text);
}
