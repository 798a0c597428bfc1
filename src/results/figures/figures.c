#include "results/figures/figures.h"

#include "files/plot/html.h"
#include "lib/base/maths.h"
#include "lib/base/text.h"

/* Of one stem. The page folds the rest away. */
enum { OPEN_FIGURES = 2 };

xy_plot *xy_figure_set_plot(const xy_figure_set *figure_set, const char *title)
{
    return xy_plot_create(title, xy_is_emulated(&figure_set->results->pool)
                                     ? "Emulated on the virtual USRP, not measured on radios"
                                     : "");
}

static bool has_caveat_on_curve(const xy_results *results, const xy_slice *first,
                                const xy_pooled_scheme *scheme, xy_caveat caveat)
{
    bool has = false;
    XY_EACH_POINT (point, results, XY_WHOLE, .curve = first, .scheme = scheme)
        has |= point->caveats[caveat];
    return has;
}

void xy_plot_note_caveats(xy_plot *plot, const xy_results *results, const xy_slice *slice)
{
    for (xy_caveat caveat = 0; slice && caveat < XY_CAVEATS; caveat++) {
        char line[260] = "";
        XY_EACH_SHOWN_SCHEME (scheme, &results->pool)
            if (has_caveat_on_curve(results, slice, scheme, caveat))
                xy_append(line, sizeof line, "%s%s", *line ? ", " : "",
                          xy_title_of_scheme(scheme->name).text);
        if (*line)
            xy_append(line, sizeof line, ": %s", xy_caveat_words(caveat));
        xy_plot_add_note(plot, line);
    }
}

xy_title xy_title_of_shape(const xy_figure_set *figure_set)
{
    const xy_pool *first = &figure_set->results->pool;
    bool size = true, bits = true, code = first->code != XY_CODE_NONE;
    for (size_t i = 0; i < figure_set->comparison->count; i++) {
        const xy_pool *own = &xy_results_at(figure_set->comparison, i)->pool;
        size &= own->shape.nt == first->shape.nt && own->shape.nr == first->shape.nr;
        bits &= own->shape.bits == first->shape.bits && own->code != XY_CODE_AUTO;
        code &= own->code == first->code;
    }
    xy_title title = {""};
    if (size)
        xy_append(title.text, sizeof title.text, "%zux%zu, ", first->shape.nt, first->shape.nr);
    if (bits)
        xy_append(title.text, sizeof title.text, "%zu bits, ", first->shape.bits);
    if (code)
        xy_append(title.text, sizeof title.text, "%s, ",
                  first->code == XY_CODE_AUTO ? "adaptive LDPC" : xy_code_name(first->code));
    return title;
}

void xy_append_shaping(const xy_figure_set *figure_set, const xy_slice *slice, xy_title *title)
{
    if (xy_is_shaped(slice))
        xy_append(title->text, sizeof title->text, "shaped to condition number %g",
                  slice->key.target.cond);
    else
        xy_append(title->text, sizeof title->text, "all %s condition numbers",
                  xy_origin_name(&figure_set->results->pool, false));
    if (xy_is_shaped(slice) && figure_set->results->pool.shape.streams > 2)
        xy_append(title->text, sizeof title->text, " (%s)",
                  xy_spacing_name(slice->key.target.profile));
}

xy_title xy_name_of_curve(const xy_slice *first)
{
    xy_title name;
    const xy_target *target = &first->key.target;
    xy_format(name.text, sizeof name.text, "%.60s%s%s%s",
              first->key.kind == XY_SLICE_MARK && !*first->key.mark ? "no mark" : first->key.mark,
              first->key.kind == XY_SLICE_MARK ? " " : "",
              xy_is_shaped(first) ? "shaped" : "unshaped",
              xy_show(" %g dB", xy_target_snr_db(target), "").text);
    return name;
}

xy_title xy_name_of_series(const xy_slice *first)
{
    xy_title name;
    xy_format(name.text, sizeof name.text, "%s",
              xy_show("cond %g", xy_target_cond(&first->key.target), "unshaped").text);
    return name;
}

void xy_figure_set_add(xy_figure_set *figure_set, xy_plot *plot, const char *stem, size_t index,
                       const char *shows, const char *caption)
{
    /* These have their data in the table of the same name. */
    const bool has_table =
        !index && xy_list_has("ber_vs_cond,ber_vs_snr,loss_budget,loss_vs_doppler", stem);
    if (figure_set->comparison->is_part)
        xy_plot_add_note(plot, figure_set->comparison->settings[0]->name);
    /* What the title said must then go into the paper's caption. */
    const bool untitled = figure_set->comparison->request.without_titles && *xy_plot_title(plot);
    char text[1200];
    xy_format(text, sizeof text, "%s%s%s", untitled ? xy_plot_title(plot) : "",
              untitled ? ". " : "", caption);
    if (untitled)
        xy_plot_set_title(plot, "");
    FILE *out = figure_set->page->text;
    if (index >= OPEN_FIGURES)
        xy_html_text(out, "<details><summary>The same for ", shows, "</summary>\n");
    const xy_figure_name name = {stem, .shows = index ? shows : NULL};
    figure_set->failed =
        figure_set->failed ||
        !xy_illustrated_add(figure_set->page, plot, name, !has_table, text, figure_set->error);
    fputs(index >= OPEN_FIGURES ? "</details>\n" : "", out);
    xy_plot_destroy(plot);
}

void xy_start_theory(xy_plot *plot, const xy_pooled_scheme *scheme)
{
    xy_plot_series(plot, scheme->is_computed ? scheme->label : NULL,
                   scheme->is_computed ? XY_DASHES : XY_LINE, scheme->style);
}

xy_plot_point xy_read_ber(const xy_point *point, double x)
{
    xy_plot_point drawn = xy_rate_at(x, &point->figures.measured);
    drawn.doubtful = point->is_doubtful;
    return drawn;
}

xy_plot_point xy_read_bler(const xy_point *point, double x)
{
    xy_plot_point drawn = xy_rate_at(point->coded.bler.bits > 0 ? x : NAN, &point->coded.bler);
    drawn.doubtful = point->is_doubtful;
    return drawn;
}

xy_plot_point xy_read_loss(const xy_point *point, double x)
{
    enum { ENOUGH_ERRORS = 30 };
    const bool known =
        point->figures.measured.errors >= ENOUGH_ERRORS && point->loss.high_db > point->loss.low_db;
    return (xy_plot_point){x, known ? point->figures.loss_db : NAN, point->loss.low_db,
                           point->loss.high_db, .doubtful = point->is_doubtful};
}

xy_plot_axis xy_ber_axis(const xy_results *results)
{
    return (xy_plot_axis){results->pool.code ? "BER before the decoder" : "Bit error rate",
                          .scale = XY_DECADES};
}
