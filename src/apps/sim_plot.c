#include "apps/sim_plot.h"

#include "base/text.h"

static bool against_cond(const xy_sim_request *request)
{
    return request->conds.count > request->snr_db.count;
}

xy_sim_mark xy_sim_mark_of(const xy_sim_request *request, size_t scheme, double cond, double snr_db,
                           const xy_interval *measured)
{
    xy_sim_mark mark = {.point = xy_rate_at(against_cond(request) ? cond : snr_db, measured)};
    xy_format(mark.curve, sizeof mark.curve, "%s", request->schemes.at[scheme]);
    if (request->conds.count > 1 && request->snr_db.count > 1)
        xy_append(mark.curve, sizeof mark.curve, against_cond(request) ? ", %g dB" : ", cond %g",
                  against_cond(request) ? snr_db : cond);
    return mark;
}

static void add_curves(const xy_sim_mark *marks, size_t count, xy_plot *plot)
{
    const xy_sim_mark *end = marks + count;
    size_t style = 0;
    for (const xy_sim_mark *first = marks; first < end; first++) {
        const xy_sim_mark *at = marks;
        while (strcmp(at->curve, first->curve) != 0)
            at++;
        if (at < first)
            continue;
        xy_plot_series(plot, first->curve, XY_JOINED, style++);
        for (; at < end; at++)
            if (!strcmp(at->curve, first->curve))
                xy_plot_add(plot, at->point);
    }
}

bool xy_sim_draw(const xy_sim_request *request, const xy_sim_mark *marks, size_t count,
                 xy_error *error)
{
    char title[160];
    xy_format(title, sizeof title, "%zu antennas to %zu, %zu bits per channel use, ",
              request->shape.nt, request->shape.nr, request->shape.bits);
    if (against_cond(request) && request->snr_db.count == 1)
        xy_append(title, sizeof title, "SNR %g dB", request->snr_db.at[0]);
    else if (request->conds.count == 1)
        xy_append(title, sizeof title, "condition number %g", request->conds.at[0]);
    else
        xy_append(title, sizeof title, "%s",
                  request->channel.path                                    ? "measured channels"
                  : request->conds.count || request->singular_values.count ? "fixed channel"
                                                                           : "Rayleigh fading");
    if (request->conds.count && request->cond_streams >= 3)
        xy_append(title, sizeof title, ", %s profile", xy_spacing_name(request->spacing));
    if (request->plan.coding.code)
        xy_append(title, sizeof title, ", %s", xy_code_name(request->plan.coding.code));
    char note[160] = "Simulated, with perfect channel knowledge.";
    if (isfinite(request->csi_error_db))
        xy_format(note, sizeof note, "Simulated, with an error of %g dB in TX's channel.",
                  request->csi_error_db);
    xy_append(note, sizeof note, " Bars: 95%% intervals. Arrows: no errors.");
    xy_plot *plot = xy_plot_create(title, note);
    xy_plot_panel(
        plot, "",
        against_cond(request) ? (xy_plot_axis){"Condition number", .scale = XY_RATIOS}
                              : (xy_plot_axis){"SNR in dB", .scale = XY_LINEAR},
        (xy_plot_axis){request->plan.coding.code ? "Codeword error rate" : "Bit error rate",
                       .scale = XY_DECADES});
    add_curves(marks, count, plot);
    const bool ok = xy_plot_draw_file(plot, request->plot, error);
    xy_plot_destroy(plot);
    return ok;
}
