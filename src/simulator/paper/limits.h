/* Two of the paper's claims that lie beyond a short simulation, from exact error rates. */
#ifndef XY_SIMULATOR_PAPER_LIMITS_H
#define XY_SIMULATOR_PAPER_LIMITS_H

#include "xylink/precode.h"

/* Decades of BER for 10 dB, from 40 to 50 dB, on 2x2 Rayleigh channels with 4-QAM. */
bool xy_limiting_slope(const char *scheme, double *slope, xy_error *error);

/* By how much the share with the least word error rate beats Theorem 3's, near this SNR. */
bool xy_least_wer_gain(const xy_shape *shape, double snr_db, double *gain_db, xy_error *error);

#endif
