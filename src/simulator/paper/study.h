/* The simulated curves from which the figures and the claims are read. */
#ifndef XY_SIMULATOR_PAPER_STUDY_H
#define XY_SIMULATOR_PAPER_STUDY_H

#include "simulator/paper/paper.h"

/* The paper's four settings. The first and the third have 4-QAM on every stream. */
enum { XY_2X2_4, XY_2X2_8, XY_4X4_8, XY_4X4_16, XY_SETTINGS };

typedef enum xy_contender {
    XY_X_CODE,
    XY_X_PRECODER,
    XY_Y_CODE,
    XY_Y_PRECODER,
    XY_HALF_ARITH_MBER,
    XY_E_DMIN,
    XY_SVD_LOADED,
    XY_Y_EXACT,
    XY_ADAPTIVE,
    /* On Rayleigh channels, these run only with 4-QAM. */
    XY_SVD,
    XY_CI,
    XY_EE,
    XY_ARITH_MBER,
    XY_THP,
    XY_CONTENDERS,
} xy_contender;

enum { XY_MOST_CURVE_POINTS = 20, XY_BETA_STEPS = 381 };

typedef struct xy_curve {
    size_t count;
    double x[XY_MOST_CURVE_POINTS];
    xy_sim_result at[XY_MOST_CURVE_POINTS];
} xy_curve;

typedef struct xy_study {
    const xy_paper_request *request;
    xy_curve rayleigh[XY_SETTINGS][XY_CONTENDERS];
    /* The SNRs for a BER of 1e-3 and for a word error rate of 0.1. */
    double ber_snr_db[XY_SETTINGS][XY_CONTENDERS], wer_snr_db[XY_SETTINGS][XY_CONTENDERS];
    double slope[XY_CONTENDERS], least_wer_gain_db[XY_SETTINGS]; /* see limits.h */
    /* Fig. 5: simulated, and exact at each xy_beta_step. */
    xy_curve fixed[XY_CONTENDERS];
    double exact[XY_CONTENDERS][XY_BETA_STEPS];
} xy_study;

bool xy_study_run(xy_study *study, xy_error *error);

const char *xy_setting_name(size_t setting);
const char *xy_contender_name(xy_contender contender, size_t setting);

static inline double xy_beta_step(size_t step)
{
    return 1 + 0.05 * (double)step;
}

#endif
