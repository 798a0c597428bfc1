#include "simulator/paper/study.h"

#include "lib/base/text.h"
#include "lib/precode/theory/theory.h"
#include "simulator/paper/limits.h"

/* A curve's points have this part of a claim's errors, and end at this BER. */
#define CURVE_SHARE 0.02
#define LEAST_BER 3e-5
/* Fig. 5 has gamma = 26 dB on singular values whose squares sum to 1. */
#define FIG5_SNR_DB 26

static const xy_shape shapes[XY_SETTINGS] = {
    {2, 2, 2, 4}, {2, 2, 2, 8}, {4, 4, 4, 8}, {4, 4, 4, 16}};

const char *xy_setting_name(size_t setting)
{
    static const char *const names[] = {"2x2, 4 bits", "2x2, 8 bits", "4x4, 8 bits",
                                        "4x4, 16 bits"};
    return names[setting];
}

const char *xy_contender_name(xy_contender contender, size_t setting)
{
    static const char *const names[XY_CONTENDERS] = {
        "x-code",  "x-precoder", "y-code", "y-precoder", "arith-mber:1", "e-dmin",     "svd-loaded",
        "y-exact", "adaptive",   "svd",    "ci",         "ee",           "arith-mber", "thp"};
    return contender == XY_HALF_ARITH_MBER && setting >= XY_4X4_8 ? "arith-mber:2"
                                                                  : names[contender];
}

typedef struct bench {
    const xy_study *study;
    xy_sim *sim;
    xy_draws draws;
    xy_shape shape;
} bench;

static bool carry_on(void *context, const xy_trial_counts *so_far)
{
    (void)context, (void)so_far;
    return true;
}

static xy_sim_result measure(const bench *on, double snr_db, double share)
{
    const double errors = on->study->request->plan.min_errors;
    xy_sim_result result;
    xy_sim_set_limits(on->sim, share * errors, (share < 1 ? 500 : 3000) * errors);
    xy_sim_point(on->sim, &on->draws, snr_db, carry_on, NULL, &result);
    return result;
}

static double rate_of(const xy_sim_result *result, bool words)
{
    return words ? result->wer : result->measured.ber;
}

static double crossing(const xy_curve *curve, size_t after, bool words, double rate)
{
    const double before = log(rate_of(&curve->at[after - 1], words));
    return curve->x[after - 1] + (curve->x[after] - curve->x[after - 1]) * (log(rate) - before) /
                                     (log(rate_of(&curve->at[after], words)) - before);
}

/* The curve says roughly where, and two long points around there say exactly. */
static double snr_for(const bench *on, const xy_curve *curve, bool words, double rate)
{
    size_t after = 1;
    while (after + 1 < curve->count && rate_of(&curve->at[after], words) > rate)
        after++;
    const double rough_db = crossing(curve, after, words, rate);
    xy_curve close = {2, .x = {rough_db - 0.5, rough_db + 0.5}};
    for (size_t i = 0; isfinite(rough_db) && i < close.count; i++)
        close.at[i] = measure(on, close.x[i], words ? 4 : 1);
    return crossing(&close, 1, words, rate);
}

static bool open_bench(bench *on, const xy_study *study, xy_contender contender, size_t setting,
                       xy_error *error)
{
    const char *name = xy_contender_name(contender, setting);
    char text[80];
    xy_format(text, sizeof text, "%s: %s", xy_setting_name(setting), name);
    study->request->progress(text);
    *on = (bench){study, .shape = xy_scheme_shape(name, &shapes[setting])};
    on->draws = (xy_draws){.nr = on->shape.nr, .nt = on->shape.nt};
    on->sim = xy_sim_create(name, &on->shape, &study->request->plan, error);
    return on->sim != NULL;
}

static void run_rayleigh(xy_study *study, const bench *on, xy_contender contender, size_t setting)
{
    xy_curve *curve = &study->rayleigh[setting][contender];
    do {
        curve->x[curve->count] = 2 * (double)curve->count + (setting % 2 ? 6 : 0);
        curve->at[curve->count] = measure(on, curve->x[curve->count], CURVE_SHARE);
    } while (curve->at[curve->count++].measured.ber > LEAST_BER &&
             curve->count < XY_MOST_CURVE_POINTS);
    study->ber_snr_db[setting][contender] = snr_for(on, curve, false, 1e-3);
    if (contender == XY_Y_PRECODER || contender == XY_Y_EXACT)
        study->wer_snr_db[setting][contender] = snr_for(on, curve, true, 0.1);
}

static bool run_fixed(xy_study *study, bench *on, xy_contender contender, xy_error *error)
{
    static const double betas[] = {1, 2, 3, 4, 5, 6, 8, 10, 12, 15, 20};
    double values[2];
    xy_curve *curve = &study->fixed[contender];
    for (curve->count = 0; curve->count < XY_COUNT(betas); curve->count++) {
        xy_values_of_cond(betas[curve->count], 2, 1, values);
        on->draws.singular_values = values;
        curve->x[curve->count] = betas[curve->count];
        curve->at[curve->count] = measure(on, FIG5_SNR_DB, CURVE_SHARE);
    }
    on->draws.singular_values = NULL;
    xy_theory *theory =
        xy_theory_create(xy_contender_name(contender, XY_2X2_8), &on->shape,
                         contender == XY_E_DMIN ? XY_THEORY_TABULATED : XY_THEORY_EXACT, error);
    for (size_t step = 0; theory && step < XY_BETA_STEPS; step++) {
        xy_values_of_cond(xy_beta_step(step), 2, 1, values);
        study->exact[contender][step] =
            xy_theory_rates(theory, values, xy_from_db(-FIG5_SNR_DB)).ber;
    }
    const bool ok = theory != NULL;
    xy_theory_destroy(theory);
    return ok;
}

bool xy_study_run(xy_study *study, xy_error *error)
{
    bool ok = true;
    for (size_t setting = 0; setting < XY_SETTINGS; setting++)
        for (xy_contender contender = 0; ok && contender < XY_CONTENDERS; contender++) {
            bench on;
            study->ber_snr_db[setting][contender] = NAN;
            ok = open_bench(&on, study, contender, setting, error);
            if (ok && (contender < XY_SVD || setting % 2 == 0))
                run_rayleigh(study, &on, contender, setting);
            ok = ok && (setting != XY_2X2_8 || run_fixed(study, &on, contender, error));
            ok = ok &&
                 (setting != XY_2X2_4 || xy_limiting_slope(xy_contender_name(contender, setting),
                                                           &study->slope[contender], error));
            if (ok && contender == XY_Y_PRECODER && setting % 2)
                ok = xy_least_wer_gain(&on.shape, study->wer_snr_db[setting][contender],
                                       &study->least_wer_gain_db[setting], error);
            xy_sim_destroy(on.sim);
        }
    return ok;
}
