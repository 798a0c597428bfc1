#include "base/maths.h"
#include "base/text.h"
#include "plot/plot.h"
#include "report/outputs.h"

/* A bin with less of its scheme's bits is a stray of the sounding's noise. The CSV keeps it. */
#define LEAST_SHARE 2e-3

bool xy_write_figure(const xy_analysis *analysis, xy_error *error)
{
    char title[160];
    xy_format(title, sizeof title, "%zu antennas to %zu, %zu bits per channel use, SNR %.1f dB",
              analysis->shape.nt, analysis->shape.nr, analysis->shape.bits,
              xy_to_db(xy_mean_value(&analysis->snr)));
    xy_plot *plot = xy_plot_create(
        title, xy_is_emulated(analysis) ? "Emulated on the virtual USRP, not measured on radios"
                                        : "Measured over the air");
    xy_plot_panel(plot, "", (xy_plot_axis){"Condition number", XY_RATIOS, 0, 0},
                  (xy_plot_axis){"Bit error rate", XY_DECADES, 0, 0});
    for (size_t i = 0; i < 2 * analysis->scheme_count; i++) {
        const xy_scheme_sums *scheme = &analysis->schemes[i / 2];
        const double least_bits = LEAST_SHARE * xy_figures_of(&scheme->whole).measured.bits;
        xy_plot_series(plot, i % 2 ? NULL : scheme->name, i % 2 ? XY_LINE : XY_MARKS, i / 2);
        for (size_t bin = 0; bin < scheme->bins.count; bin++) {
            const xy_figures figures = xy_figures_of(xy_cell(scheme, 0, bin));
            xy_plot_point point = xy_rate_at(figures.cond, &figures.measured);
            point.doubtful =
                xy_cell(scheme, 0, bin)->flagged_blocks > 0 || figures.unresolved_share > 0.5;
            if (figures.measured.bits > least_bits)
                xy_plot_add(plot, i % 2 ? xy_at(figures.cond, figures.theory_ber) : point);
        }
    }
    const bool ok = xy_plot_draw(plot, analysis->request->folder, "ber_vs_cond", false, error);
    xy_plot_destroy(plot);
    return ok;
}
