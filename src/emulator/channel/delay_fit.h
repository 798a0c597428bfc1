/* Least-squares fit of a set's subcarriers to evenly spaced paths, and how well it does. */
#ifndef XY_EMULATOR_CHANNEL_DELAY_FIT_H
#define XY_EMULATOR_CHANNEL_DELAY_FIT_H

#include "emulator/channel/channel.h"
#include "files/channel_sets/channel_set.h"

typedef struct xy_delay_fit {
    const xy_channel_set *set;
    double reach_s; /* the paths span the set's delays from -reach_s to reach_s */
    size_t paths;
    double delay_s[XY_MOST_PATHS]; /* as played: later by reach_s, so that none is negative */
    xy_cd *steering, *solver;      /* each [subcarrier][path] */
} xy_delay_fit;

enum { XY_COND_QUANTILES = 3 };

typedef struct xy_misfit {
    double missed; /* the share of the set's power */
    /* The same by generalised cross-validation: fitting more of the noise does not lower it. */
    double validated;
    double own_cond[XY_COND_QUANTILES], played_cond[XY_COND_QUANTILES]; /* at 10, 50 and 90% */
    double cond_error; /* the largest |ln(played / own)| of those */
} xy_misfit;

/* The set has at most XY_MAX_ANTENNAS at each end, and must outlive the fit. The paths must span no
 * more than XY_CHANNEL_SPAN samples. Free the fit afterwards, whether or not this succeeds. */
bool xy_delay_fit_make(xy_delay_fit *fit, const xy_channel_set *set, double reach_s, double rate,
                       xy_error *error);
void xy_delay_fit_free(xy_delay_fit *fit);

/* One snapshot's gains, as [path][nr][nt]. */
void xy_delay_fit_gains(const xy_delay_fit *fit, size_t snapshot, xy_cf *gains);

/* Judged on snapshots spread over the set. */
bool xy_delay_fit_judge(const xy_delay_fit *fit, xy_misfit *misfit, xy_error *error);

#endif
