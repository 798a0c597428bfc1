/* A study's settings against each other: for each scheme, its error rate under each setting. */
#include "base/text.h"
#include "plot/html.h"
#include "report/curves.h"
#include "report/figures.h"
#include "report/outputs.h"

typedef struct study {
    const xy_comparison *comparison;
    bool coded; /* every setting is, so their BLERs can be compared */
    size_t scheme_count;
    const char *schemes[XY_MOST_SCHEMES];
} study;

/* `scheme_count` if that scheme did not run under this setting. */
static size_t place_of(const xy_analysis *analysis, const char *name)
{
    size_t index = 0;
    while (index < analysis->scheme_count && strcmp(analysis->schemes[index].name, name) != 0)
        index++;
    return index;
}

static study study_of(const xy_comparison *comparison)
{
    study own = {comparison, .coded = true};
    for (size_t i = 0; i < comparison->count; i++) {
        const xy_analysis *analysis = xy_analysis_at(comparison, i);
        own.coded &= analysis->code != XY_CODE_NONE;
        for (size_t j = 0; j < analysis->scheme_count && own.scheme_count < XY_MOST_SCHEMES; j++) {
            size_t known = 0;
            own.schemes[own.scheme_count] = analysis->schemes[j].name;
            while (strcmp(own.schemes[known], analysis->schemes[j].name) != 0)
                known++;
            own.scheme_count += known == own.scheme_count;
        }
    }
    return own;
}

/* NULL unless this setting measured that scheme at that target. */
static const xy_sum *sum_at(const xy_analysis *analysis, const xy_target *target, const char *name)
{
    const size_t scheme = place_of(analysis, name);
    for (const xy_slice *slice = analysis->slices.first;
         scheme < analysis->scheme_count && slice && slice->key.kind == XY_SLICE_ALL;
         slice = slice->next)
        if (!slice->key.missed && xy_targets_equal(&slice->key.target, target))
            return slice->schemes[scheme].whole.batches.blocks ? &slice->schemes[scheme].whole
                                                               : NULL;
    return NULL;
}

static xy_interval rate_of(const study *own, const xy_sum *sum)
{
    return own->coded ? xy_bler_interval(sum) : xy_figures_of(sum).measured;
}

static void put_cell(const study *own, const xy_sum *sum, FILE *out)
{
    const xy_interval rate = sum ? rate_of(own, sum) : (xy_interval){.errors = NAN};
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
               !sum_at(xy_analysis_at(comparison, has), &slice->key.target, own->schemes[i]))
            has++;
        if (has != first)
            continue;
        xy_html_text(
            out, "<tr><td>",
            xy_name_of_point(
                &xy_analysis_at(comparison, first)
                     ->schemes[place_of(xy_analysis_at(comparison, first), own->schemes[i])],
                slice)
                .text,
            "");
        for (size_t j = 0; j < comparison->count; j++)
            put_cell(own,
                     sum_at(xy_analysis_at(comparison, j), &slice->key.target, own->schemes[i]),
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
        for (const xy_slice *slice = xy_analysis_at(comparison, i)->slices.first;
             slice && slice->key.kind == XY_SLICE_ALL; slice = slice->next)
            if (!slice->key.missed)
                put_rows(own, i, slice, out);
    fputs("</table></div>\n", out);
}

static void add_setting(xy_plot *plot, const study *own, size_t index, const xy_slice *like,
                        const char *name)
{
    const xy_analysis *analysis = xy_analysis_at(own->comparison, index);
    const xy_slice *first = xy_curve_like(analysis, like);
    const size_t scheme = place_of(analysis, name);
    if (!first || scheme == analysis->scheme_count)
        return;
    xy_plot_series(plot, own->comparison->settings[index]->name, XY_JOINED, index % XY_GREY_STYLE);
    for (const xy_slice *slice = first; xy_is_on_curve(first, slice); slice = slice->next)
        for (size_t bin = 0; bin < slice->schemes[scheme].bins; bin++) {
            const xy_sum *cell = xy_point_on_curve(analysis, slice, scheme, 0, bin);
            if (cell)
                xy_plot_add(plot, (own->coded ? xy_bler_point_of
                                              : xy_point_of)(cell, xy_figures_of(cell).cond));
        }
}

/* The first setting's curve on which most points have errors. */
static const xy_slice *fullest_curve(const study *own)
{
    const xy_analysis *analysis = xy_analysis_at(own->comparison, 0);
    const xy_slice *best = NULL;
    size_t most = 0;
    for (const xy_slice *first = NULL; (first = xy_next_main_curve(analysis, first));) {
        size_t count = 0;
        for (const xy_slice *slice = first; xy_is_on_curve(first, slice); slice = slice->next)
            for (size_t i = 0; i < own->comparison->count * own->scheme_count; i++) {
                const xy_sum *sum = sum_at(xy_analysis_at(own->comparison, i / own->scheme_count),
                                           &slice->key.target, own->schemes[i % own->scheme_count]);
                count += sum && rate_of(own, sum).errors > 0 && rate_of(own, sum).ber < 1;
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
        xy_figure_set_add(figure_set, plot, "settings_vs_cond", 0,
                          "Bars are 95% intervals. The table has every target.");
    }
    put_table(&own, figure_set->page->text);
}
