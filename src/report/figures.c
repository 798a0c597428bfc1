#include "report/figures.h"

#include "base/maths.h"
#include "base/text.h"
#include "formats/file.h"
#include "report/caveats.h"

xy_plot *xy_figure_set_plot(const xy_figure_set *figure_set, const char *title)
{
    return xy_plot_create(title, xy_is_emulated(figure_set->analysis)
                                     ? "Emulated on the virtual USRP, not measured on radios"
                                     : "");
}

static bool has_caveat_on_curve(const xy_analysis *analysis, const xy_slice *first, size_t scheme,
                                xy_caveat caveat)
{
    bool has = false;
    for (const xy_slice *slice = first; slice && xy_is_on_curve(first, slice); slice = slice->next)
        has |= xy_has_caveat(analysis, slice, scheme, caveat);
    return has;
}

void xy_plot_note_caveats(xy_plot *plot, const xy_analysis *analysis, const xy_slice *slice)
{
    for (xy_caveat caveat = 0; slice && caveat < XY_CAVEATS; caveat++) {
        char line[260] = "";
        for (size_t i = 0; i < analysis->scheme_count; i++)
            if (has_caveat_on_curve(analysis, slice, i, caveat))
                xy_append(line, sizeof line, "%s%s", *line ? ", " : "",
                          xy_title_of_scheme(analysis->schemes[i].name).text);
        if (*line)
            xy_append(line, sizeof line, ": %s", xy_caveat_words(caveat));
        xy_plot_add_note(plot, line);
    }
}

xy_title xy_title_of_shape(const xy_figure_set *figure_set)
{
    const xy_analysis *first = figure_set->analysis;
    bool size = true, bits = true, code = first->code != XY_CODE_NONE;
    for (size_t i = 0; i < figure_set->comparison->count; i++) {
        const xy_analysis *own = xy_analysis_at(figure_set->comparison, i);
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
                  xy_origin_name(figure_set->analysis, false));
    if (xy_is_shaped(slice) && figure_set->analysis->shape.streams > 2)
        xy_append(title->text, sizeof title->text, " (%s)",
                  xy_spacing_name(slice->key.target.profile));
}

typedef struct figure_name {
    char text[64];
} figure_name;

static figure_name name_of(const char *stem, size_t index, const char *ending)
{
    figure_name name;
    xy_format(name.text, sizeof name.text, index ? "%s_%zu" : "%s", stem, index + 1);
    xy_append(name.text, sizeof name.text, "%s", ending);
    return name;
}

void xy_figure_set_add(xy_figure_set *figure_set, xy_plot *plot, const char *stem, size_t index,
                       const char *caption)
{
    const figure_name figure = name_of(stem, index, "");
    const char *name = figure.text;
    /* These have their data in the table of the same name. */
    const bool has_table = !strcmp(name, "ber_vs_cond") || !strcmp(name, "ber_vs_snr") ||
                           !strcmp(name, "loss_budget") || !strcmp(name, "loss_vs_doppler");
    if (figure_set->comparison->is_part)
        xy_plot_add_note(plot, figure_set->comparison->settings[0]->name);
    /* What the title said must then go into the paper's caption. */
    const bool untitled = figure_set->comparison->request.without_titles && *xy_plot_title(plot);
    char text[1200];
    xy_format(text, sizeof text, "%s%s%s", untitled ? xy_plot_title(plot) : "",
              untitled ? ". " : "", caption);
    if (untitled)
        xy_plot_set_title(plot, "");
    figure_set->failed =
        figure_set->failed ||
        !xy_illustrated_add(figure_set->page, plot, name, !has_table, text, figure_set->error);
    xy_plot_destroy(plot);
}

xy_plot_point xy_point_of(const xy_sum *sum, double x)
{
    const xy_figures figures = xy_figures_of(sum);
    xy_plot_point point = xy_rate_at(x, &figures.measured);
    point.doubtful = sum->flagged_part.bits > 0 || figures.unresolved_share > 0.5;
    return point;
}

xy_plot_point xy_bler_point_of(const xy_sum *sum, double x)
{
    const xy_interval bler = xy_bler_interval(sum);
    xy_plot_point point = xy_rate_at(sum->coded.words.blocks ? x : NAN, &bler);
    point.doubtful = xy_point_of(sum, x).doubtful;
    return point;
}

xy_plot_axis xy_ber_axis(const xy_analysis *analysis)
{
    return (xy_plot_axis){analysis->code ? "BER before the decoder" : "Bit error rate",
                          .scale = XY_DECADES};
}

xy_plot_point xy_loss_point_of(const xy_sum *sum, double x)
{
    enum { ENOUGH_ERRORS = 30 };
    const xy_loss_interval loss = xy_loss_interval_of(sum);
    const bool known = sum->all.errors >= ENOUGH_ERRORS && loss.high_db > loss.low_db;
    return (xy_plot_point){x, known ? xy_figures_of(sum).loss_db : NAN, loss.low_db, loss.high_db,
                           .doubtful = xy_point_of(sum, x).doubtful};
}
