#include "apps/xylink/sim/sim_plot.h"

#include "lib/base/text.h"

static bool against_cond(const xy_sim_request *request)
{
    return request->conds.count > request->snr_db.count;
}

xy_sim_mark xy_sim_mark_of(const xy_sim_request *request, size_t scheme, double cond, double snr_db,
                           const xy_interval *measured)
{
    xy_sim_mark mark = {.point = xy_rate_at(against_cond(request) ? cond : snr_db, measured)};
    xy_format(mark.panel, sizeof mark.panel, "%zux%zu, %zu bits", request->shape.nt,
              request->shape.nr, request->shape.bits);
    mark.coded = request->plan.coding.code;
    if (mark.coded)
        xy_append(mark.panel, sizeof mark.panel, ", %s", xy_code_name(request->plan.coding.code));
    if (request->conds.count && request->cond_streams >= 3)
        xy_append(mark.panel, sizeof mark.panel, ", %s profile", xy_spacing_name(request->spacing));
    xy_format(mark.curve, sizeof mark.curve, "%s", request->schemes.at[scheme]);
    if (request->conds.count > 1 && request->snr_db.count > 1)
        xy_append(mark.curve, sizeof mark.curve, against_cond(request) ? ", %g dB" : ", cond %g",
                  against_cond(request) ? snr_db : cond);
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
    char note[160] = "Simulated, with perfect channel knowledge.";
    if (isfinite(request->csi_error_db))
        xy_format(note, sizeof note, "Simulated, with an error of %g dB in TX's channel.",
                  request->csi_error_db);
    xy_append(note, sizeof note, " Bars: 95%% intervals. Arrows: no errors.");
    xy_plot *plot = xy_plot_create(title, note);
    xy_plot_share_axes(plot);
    for (size_t first = 0, end = 0; first < count; first = end) {
        while (end < count && !strcmp(marks[end].panel, marks[first].panel))
            end++;
        xy_plot_panel(plot, one_case ? "" : marks[first].panel,
                      against_cond(request) ? (xy_plot_axis){"Condition number", .scale = XY_RATIOS}
                                            : (xy_plot_axis){"SNR in dB", .scale = XY_LINEAR},
                      (xy_plot_axis){marks[first].coded ? "Codeword error rate" : "Bit error rate",
                                     .scale = XY_DECADES});
        add_curves(marks + first, end - first, plot);
    }
    const bool ok = xy_plot_draw_file(plot, request->plot, stderr, error);
    xy_plot_destroy(plot);
    return ok;
}
