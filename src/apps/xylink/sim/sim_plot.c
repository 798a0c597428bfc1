#include "apps/xylink/sim/sim_plot.h"

#include "lib/base/text.h"
#include "simulator/sim/word_length.h"

static bool against_cond(const xy_sim_request *request)
{
    return !request->word_bits.count && request->conds.count > request->snr_db.count;
}

static xy_plot_point point_of(const xy_sim_request *request, const xy_sim_row *row)
{
    return request->word_bits.count
               ? xy_at(row->word_bits, row->loss_db)
               : xy_rate_at(against_cond(request) ? row->cond : row->snr_db,
                            request->plan.coding.code ? &row->result.bler : &row->result.measured);
}

xy_sim_mark xy_sim_mark_of(const xy_sim_request *request, const xy_sim_row *row)
{
    xy_sim_mark mark = {.point = point_of(request, row)};
    xy_format(mark.panel, sizeof mark.panel, "%zux%zu, %zu bits", request->shape.nt,
              request->shape.nr, request->shape.bits);
    mark.coded = request->plan.coding.code;
    if (mark.coded)
        xy_append(mark.panel, sizeof mark.panel, ", %s", xy_code_name(request->plan.coding.code));
    if (request->conds.count && request->cond_streams >= 3)
        xy_append(mark.panel, sizeof mark.panel, ", %s profile", xy_spacing_name(request->spacing));
    xy_format(mark.curve, sizeof mark.curve, "%s", request->schemes.at[row->scheme]);
    if (request->conds.count > 1 && !against_cond(request))
        xy_append(mark.curve, sizeof mark.curve, ", cond %g", row->cond);
    if (request->snr_db.count > 1 && (against_cond(request) || request->word_bits.count))
        xy_append(mark.curve, sizeof mark.curve, ", %g dB", row->snr_db);
    return mark;
}

static void add_curves(const xy_sim_mark *marks, size_t count, xy_plot *plot)
{
    const xy_sim_mark *end = marks + count;
    size_t styles[XY_LIST_SIZE], curves = 0;
    for (const xy_sim_mark *first = marks; first < end; first++) {
        const xy_sim_mark *at = marks;
        while (strcmp(at->curve, first->curve) != 0)
            at++;
        if (at < first)
            continue;
        const size_t style =
            curves < XY_LIST_SIZE ? xy_style_of_scheme(first->curve, styles, curves) : curves;
        styles[curves++ % XY_LIST_SIZE] = style;
        xy_plot_series(plot, first->curve, XY_JOINED, style);
        for (; at < end; at++)
            if (!strcmp(at->curve, first->curve))
                xy_plot_add(plot, at->point);
    }
}

/* The axis stops at 2 dB, since the question is where a curve falls under a tenth of one. */
static void add_word_panel(const xy_sim_request *request, const char *title, xy_plot *plot)
{
    xy_plot_panel(plot, title,
                  (xy_plot_axis){"Bits in the decoder's input word", .scale = XY_LINEAR},
                  (xy_plot_axis){"Loss in dB", XY_LINEAR, -0.1, 2});
    for (int bits = 2; bits <= 16; bits++)
        for (size_t i = 0; i < request->word_bits.count; i++)
            if (request->word_bits.at[i] == bits)
                xy_plot_tick(plot, bits);
}

static void add_rate_panel(const xy_sim_request *request, const char *title, bool coded,
                           xy_plot *plot)
{
    xy_plot_panel(
        plot, title,
        against_cond(request) ? (xy_plot_axis){"Condition number", .scale = XY_RATIOS}
                              : (xy_plot_axis){"SNR in dB", .scale = XY_LINEAR},
        (xy_plot_axis){coded ? "Codeword error rate" : "Bit error rate", .scale = XY_DECADES});
}

bool xy_sim_draw(const xy_sim_request *request, const xy_sim_mark *marks, size_t count,
                 xy_error *error)
{
    const bool one_case = !strcmp(marks->panel, marks[count - 1].panel);
    char title[200] = "";
    if (one_case)
        xy_format(title, sizeof title, "%s, ", marks->panel);
    if (against_cond(request) && request->snr_db.count == 1)
        xy_append(title, sizeof title, "SNR %g dB", request->snr_db.at[0]);
    else if (request->conds.count == 1)
        xy_append(title, sizeof title, "condition number %g", request->conds.at[0]);
    else
        xy_append(title, sizeof title, "%s",
                  request->channel.path                                    ? "measured channels"
                  : request->conds.count || request->singular_values.count ? "fixed channel"
                                                                           : "Rayleigh fading");
    if (request->word_bits.count && request->snr_db.count == 1)
        xy_append(title, sizeof title, isnan(request->snr_db.at[0]) ? ", BER %g" : ", SNR %g dB",
                  isnan(request->snr_db.at[0]) ? XY_WORD_LENGTH_BER : request->snr_db.at[0]);
    char note[160] = "Simulated, with perfect channel knowledge.";
    if (isfinite(request->csi_error_db))
        xy_format(note, sizeof note, "Simulated, with an error of %g dB in TX's channel.",
                  request->csi_error_db);
    xy_append(note, sizeof note,
              request->word_bits.count ? " The loss is against whole words."
                                       : " Bars: 95%% intervals. Arrows: no errors.");
    xy_plot *plot = xy_plot_create(title, note);
    xy_plot_share_axes(plot);
    for (size_t first = 0, end = 0; first < count; first = end) {
        while (end < count && !strcmp(marks[end].panel, marks[first].panel))
            end++;
        const char *panel = one_case ? "" : marks[first].panel;
        if (request->word_bits.count)
            add_word_panel(request, panel, plot);
        else
            add_rate_panel(request, panel, marks[first].coded, plot);
        add_curves(marks + first, end - first, plot);
    }
    const bool ok = xy_plot_draw_file(plot, request->plot, stderr, error);
    xy_plot_destroy(plot);
    return ok;
}
