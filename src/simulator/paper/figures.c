#include "simulator/paper/figures.h"

#include "simulator/design/bounds.h"

#define OF(contender) (1U << (contender))
#define PAPERS_OWN (OF(XY_X_CODE) | OF(XY_X_PRECODER) | OF(XY_Y_CODE) | OF(XY_Y_PRECODER))
#define PRECODERS (OF(XY_X_PRECODER) | OF(XY_Y_PRECODER) | OF(XY_E_DMIN))

/* A scheme keeps its style from figure to figure. */
static const size_t styles[XY_CONTENDERS] = {1, 2, 3, 4, 7, 11, 9, 6, 6, 0, 5, 13, 8, 10};

static const xy_plot_axis snr_axis = {"SNR γ in dB", .scale = XY_LINEAR};

static void add_rayleigh(xy_plot *plot, const xy_study *study, size_t setting, unsigned contenders,
                         bool words)
{
    for (xy_contender contender = 0; contender < XY_CONTENDERS; contender++) {
        const xy_curve *curve = &study->rayleigh[setting][contender];
        if (!(contenders & OF(contender)))
            continue;
        xy_plot_series(plot, xy_contender_name(contender, setting), XY_JOINED, styles[contender]);
        for (size_t i = 0; i < curve->count; i++)
            xy_plot_add(plot, words ? xy_at(curve->x[i], curve->at[i].wer)
                                    : xy_rate_at(curve->x[i], &curve->at[i].measured));
    }
}

static void add_panels(xy_plot *plot, const xy_study *study, size_t left, size_t right,
                       unsigned contenders, bool words)
{
    for (size_t setting = left; setting <= right; setting += right - left) {
        xy_plot_panel(plot, xy_setting_name(setting), snr_axis,
                      words ? (xy_plot_axis){"Word error rate", XY_DECADES, 1e-3, 1}
                            : (xy_plot_axis){"Bit error rate", XY_DECADES, 1e-5, 0.5});
        add_rayleigh(plot, study, setting, contenders, words);
    }
}

static void fill_bound(xy_plot *plot, const xy_study *study)
{
    const xy_codebook code = xy_rotation(2, atan(0.5));
    xy_plot_panel(plot, "", (xy_plot_axis){snr_axis.label, XY_LINEAR, 4, 26},
                  (xy_plot_axis){"Word error rate", XY_DECADES, 1e-6, 1});
    add_rayleigh(plot, study, XY_2X2_4, OF(XY_X_CODE), true);
    for (int printed = 0; printed < 2; printed++) {
        xy_plot_series(plot, printed ? "(38) as printed" : "(38) corrected",
                       printed ? XY_DASHES : XY_LINE, printed ? 4 : 0);
        for (int snr_db = 4; snr_db <= 26; snr_db++)
            xy_plot_add(plot, xy_at(snr_db, 2 * xy_bound_38(&code, snr_db, printed)));
    }
}

static void fill_betas(xy_plot *plot, const xy_study *study)
{
    const unsigned shown[] = {PAPERS_OWN | OF(XY_SVD) | OF(XY_ADAPTIVE),
                              OF(XY_Y_PRECODER) | OF(XY_E_DMIN) | OF(XY_HALF_ARITH_MBER) |
                                  OF(XY_ARITH_MBER) | OF(XY_EE) | OF(XY_THP)};
    for (size_t panel = 0; panel < XY_COUNT(shown); panel++) {
        xy_plot_panel(plot, panel ? "The baselines" : "X and Y",
                      (xy_plot_axis){"Condition number β", XY_LINEAR, 0.5, 20.5},
                      (xy_plot_axis){"Bit error rate", XY_DECADES, 1e-6, 0.5});
        for (xy_contender contender = 0; contender < XY_CONTENDERS; contender++) {
            const xy_curve *curve = &study->fixed[contender];
            if (!(shown[panel] & OF(contender)))
                continue;
            xy_plot_series(
                plot, contender == XY_EE ? "ee and ci" : xy_contender_name(contender, XY_2X2_8),
                XY_MARKS, styles[contender]);
            for (size_t i = 0; i < curve->count; i++)
                xy_plot_add(plot, xy_rate_at(curve->x[i], &curve->at[i].measured));
            xy_plot_series(plot, NULL, XY_LINE, styles[contender]);
            for (size_t step = 0; step < XY_BETA_STEPS; step++)
                xy_plot_add(plot, xy_at(xy_beta_step(step), study->exact[contender][step]));
        }
    }
}

static void fill_full_rate(xy_plot *plot, const xy_study *study)
{
    add_panels(plot, study, XY_2X2_4, XY_4X4_8,
               PRECODERS | OF(XY_SVD) | OF(XY_CI) | OF(XY_EE) | OF(XY_ARITH_MBER) | OF(XY_THP),
               false);
}

static void fill_precoders_2x2(xy_plot *plot, const xy_study *study)
{
    add_panels(plot, study, XY_2X2_4, XY_2X2_8, PRECODERS | OF(XY_HALF_ARITH_MBER), false);
}

static void fill_precoders_4x4(xy_plot *plot, const xy_study *study)
{
    add_panels(plot, study, XY_4X4_8, XY_4X4_16, PRECODERS | OF(XY_HALF_ARITH_MBER), false);
}

static void fill_codes_2x2(xy_plot *plot, const xy_study *study)
{
    add_panels(plot, study, XY_2X2_4, XY_2X2_8, PAPERS_OWN, false);
}

static void fill_codes_4x4(xy_plot *plot, const xy_study *study)
{
    add_panels(plot, study, XY_4X4_8, XY_4X4_16, PAPERS_OWN, false);
}

static void fill_exact_y(xy_plot *plot, const xy_study *study)
{
    add_panels(plot, study, XY_2X2_8, XY_4X4_16, OF(XY_Y_PRECODER) | OF(XY_Y_EXACT), true);
}

static void fill_beyond(xy_plot *plot, const xy_study *study)
{
    add_panels(plot, study, XY_2X2_8, XY_4X4_16, PRECODERS | OF(XY_SVD_LOADED) | OF(XY_ADAPTIVE),
               false);
}

static const xy_paper_figure figures[] = {
    {"fig01", "Fig. 1. The union bound of the 2x2 X-Code with 4-QAM",
     "A word is two real pairs, so its bound is twice (38). As printed, (38) falls below the true "
     "rate at high SNR.",
     fill_bound},
    {"fig02", "Fig. 2. How the 2x2 X-Code depends on its angle",
     "Twice the corrected (38). The paper does not give its SNR, which only moves a curve up or "
     "down.",
     xy_fill_angles},
    {"fig03", "Fig. 3. The differences between points, and the critical angles",
     "At these angles two points fall together on the strong subchannel, and the diversity drops "
     "to 1.",
     xy_fill_differences},
    {"fig04", "Fig. 4. What a Y codebook of 8 points looks like at the receiver",
     "Within a strip, at most three points can be the nearest. Our decoder needs only the two on "
     "either side.",
     xy_fill_y_regions},
    {"fig05", "Fig. 5. BER against condition number: 2x2, 8 bits, γ = 26 dB",
     "The squared singular values sum to 1, so this is an snr_db of 19.98. Marks are simulated, "
     "with 95% intervals, and lines are computed. "
     "A precoder's BER jumps where its design does. thp is the mean over random U.",
     fill_betas},
    {"fig06", "Fig. 6. 4-QAM on every stream, on Rayleigh channels", "ci and ee have the same BER.",
     fill_full_rate},
    {"fig07", "Fig. 7. The precoders at 2x2", "arith-mber:1 uses one stream.", fill_precoders_2x2},
    {"fig08", "Fig. 8. The precoders at 4x4", "arith-mber:2 uses two streams.", fill_precoders_4x4},
    {"fig09", "Fig. 9. Codes and precoders at 2x2", "", fill_codes_2x2},
    {"fig10", "Fig. 10. Codes and precoders at 4x4", "", fill_codes_4x4},
    {"fig11", "Fig. 11. Theorem 3 against the exact Y optimum",
     "y-exact takes the share with the least exact BER on each channel.", fill_exact_y},
    {"beyond", "Beyond the paper: adaptive and svd-loaded",
     "Neither is in the paper. All have the same bits and the same power.", fill_beyond},
};

const xy_paper_figure *xy_paper_figure_at(size_t index)
{
    return index < XY_COUNT(figures) ? &figures[index] : NULL;
}
