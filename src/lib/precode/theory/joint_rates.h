/* Error rates of square QAM symbols under joint ML.
 *
 * They are sampled. Where errors are rare, the noise is mostly drawn from beyond the boundaries
 * between points, so the relative error is about 1 / sqrt(samples) at any SNR. The estimate is
 * unbiased, however few the samples are. */
#ifndef XY_LIB_PRECODE_THEORY_JOINT_RATES_H
#define XY_LIB_PRECODE_THEORY_JOINT_RATES_H

#include "lib/precode/codebooks/tree_search.h"

typedef struct xy_joint_rates {
    double wrong_bits[XY_MAX_ANTENNAS]; /* of each stream, in one use */
    double wrong_words;
} xy_joint_rates;

/* `sigma` is the noise on each real axis. */
xy_joint_rates xy_joint_errors(const xy_triangle *code, double sigma, size_t samples,
                               uint64_t seed);

#endif
