/* Error rates of two square QAM symbols under joint ML, in four real dimensions.
 *
 * They are sampled, with a fixed seed. Where errors are rare, the noise is drawn only from beyond
 * the boundaries between points, so the relative error is about 1 / sqrt(samples) at any SNR. */
#ifndef XY_PRECODE_JOINT_RATES_H
#define XY_PRECODE_JOINT_RATES_H

#include "base/maths.h"
#include "precode/voronoi.h"

/* One subchannel hears first + shift * second, and the other height * second, in QAM steps. */
typedef struct xy_joint_code {
    int size; /* levels on each axis */
    xy_cd shift;
    double height;
} xy_joint_code;

/* For both symbols together. `sigma` is the noise on each real axis. */
xy_symbol_errors xy_joint_errors(const xy_joint_code *code, double sigma, size_t samples);

#endif
