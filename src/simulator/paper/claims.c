#include "simulator/paper/claims.h"

#include "lib/base/text.h"

/* "About 0" is 0, and a gain that the paper does not give is NaN. */
static const struct gain {
    const char *section;
    xy_contender ahead, behind;
    double paper_db[XY_SETTINGS];
} gains[] = {
    {"C, D", XY_Y_PRECODER, XY_E_DMIN, {0.5, NAN, -0.4, 3.5}},
    {"D", XY_Y_PRECODER, XY_HALF_ARITH_MBER, {0, 2.8, -0.5, 2.6}},
    {"E", XY_Y_CODE, XY_X_CODE, {1.5, 1.5, 0.7, 1.5}},
    {"F", XY_X_PRECODER, XY_X_CODE, {0.2, 1.0, 0, 0.7}},
    {"F", XY_Y_PRECODER, XY_Y_CODE, {0.2, 0.2, 0, 0.3}},
};

static xy_claim *add(xy_claims *claims, const char *section, const char *what, const char *paper,
                     bool agrees)
{
    xy_claim *claim = &claims->at[claims->count++];
    *claim = (xy_claim){section, .verdict = agrees ? XY_AGREES : XY_DIFFERS};
    xy_format(claim->what, sizeof claim->what, "%s", what);
    xy_format(claim->paper, sizeof claim->paper, "%s", paper);
    return claim;
}

static xy_claim *add_gain(xy_claims *claims, const char *section, double paper_db, double ours_db)
{
    xy_claim *claim =
        add(claims, section, "", "not given", fabs(ours_db - paper_db) <= XY_AGREEMENT_DB);
    xy_format(claim->ours, sizeof claim->ours, "%.2f dB", xy_rounded(ours_db, 0.01));
    if (isnan(paper_db))
        claim->verdict = XY_NOT_GIVEN;
    else
        xy_format(claim->paper, sizeof claim->paper, paper_db == 0 ? "about %.0f dB" : "%.1f dB",
                  paper_db);
    return claim;
}

static void add_crossover(const xy_study *study, xy_claims *claims)
{
    xy_claim *claim = add(claims, "A", "y-precoder beats x-precoder", "from β = 3", true);
    size_t changes = 0;
    for (size_t step = 0; step < XY_BETA_STEPS; step++) {
        if ((study->exact[XY_Y_PRECODER][step] < study->exact[XY_X_PRECODER][step]) == changes % 2)
            continue;
        xy_append(claim->ours, sizeof claim->ours,
                  !changes      ? "from β = %.2f"
                  : changes % 2 ? ", except from %.2f"
                                : " to %.2f",
                  xy_beta_step(step));
        if (changes++ || fabs(xy_beta_step(step) - 3) > 0.2)
            claim->verdict = XY_DIFFERS;
    }
}

static void add_conditioning(const xy_study *study, xy_claims *claims)
{
    const size_t last = XY_BETA_STEPS - 1;
    const double *x = study->exact[XY_X_CODE], *y = study->exact[XY_Y_CODE];
    xy_claim *claim = add(claims, "A", "From β = 1 to 20, y-code's BER grows less than x-code's",
                          "yes", y[last] / y[0] < x[last] / x[0]);
    xy_format(claim->ours, sizeof claim->ours, "%.0f-fold against %.0f-fold", y[last] / y[0],
              x[last] / x[0]);
    xy_contender best = XY_Y_PRECODER;
    for (xy_contender other = 0; other < XY_CONTENDERS; other++)
        if ((other < XY_SVD_LOADED || other >= XY_SVD) &&
            study->exact[other][last] < 0.99 * study->exact[best][last])
            best = other;
    claim =
        add(claims, "A", "The best of the paper's schemes at β = 20", "Y", best == XY_Y_PRECODER);
    xy_format(claim->ours, sizeof claim->ours, "%s", xy_contender_name(best, XY_2X2_8));
    add_crossover(study, claims);
}

static void add_diversity(const xy_study *study, xy_claims *claims)
{
    static const struct {
        xy_contender contender;
        double order;
    } orders[] = {{XY_EE, 1},        {XY_ARITH_MBER, 1}, {XY_HALF_ARITH_MBER, 4}, {XY_THP, 1},
                  {XY_CI, INFINITY}, {XY_E_DMIN, 4},     {XY_X_CODE, 4},          {XY_Y_CODE, 4}};
    for (size_t i = 0; i < XY_COUNT(orders); i++) {
        const double slope = study->slope[orders[i].contender], order = orders[i].order;

        xy_claim *claim = add(claims, "B", "", "infinite", fabs(slope - order) < 0.2);
        xy_format(claim->what, sizeof claim->what, "Diversity order of %s; %s",
                  xy_contender_name(orders[i].contender, XY_2X2_4), xy_setting_name(XY_2X2_4));
        if (isfinite(order))
            xy_format(claim->paper, sizeof claim->paper, "%.0f", order);
        xy_format(claim->ours, sizeof claim->ours, "a slope of %.2f%s", slope,
                  isfinite(order) ? "" : ", at a fixed power");
    }
}

void xy_claims_check(const xy_study *study, xy_claims *claims)
{
    claims->count = 0;
    add_conditioning(study, claims);
    add_diversity(study, claims);
    for (const struct gain *gain = gains; gain < gains + XY_COUNT(gains); gain++)
        for (size_t setting = 0; setting < XY_SETTINGS; setting++) {
            const double *snr_db = study->ber_snr_db[setting];
            xy_claim *claim = add_gain(claims, gain->section, gain->paper_db[setting],
                                       snr_db[gain->behind] - snr_db[gain->ahead]);
            xy_format(claim->what, sizeof claim->what, "%s ahead of %s at BER 1e-3; %s",
                      xy_contender_name(gain->ahead, setting),
                      xy_contender_name(gain->behind, setting), xy_setting_name(setting));
        }
    for (size_t setting = XY_2X2_8; setting < XY_SETTINGS; setting += 2) {
        const double paper_db = setting == XY_2X2_8 ? 1.8 : 1.0,
                     *snr_db = study->wer_snr_db[setting];
        xy_claim *claim = add_gain(claims, "F", paper_db, study->least_wer_gain_db[setting]);
        xy_format(claim->what, sizeof claim->what,
                  "The Y share with the least WER ahead of y-precoder at WER 0.1; %s",
                  xy_setting_name(setting));
        claim = add_gain(claims, "F", NAN, snr_db[XY_Y_PRECODER] - snr_db[XY_Y_EXACT]);
        xy_format(claim->what, sizeof claim->what,
                  "y-exact, with the least BER, ahead of y-precoder at WER 0.1; %s",
                  xy_setting_name(setting));
    }
}
