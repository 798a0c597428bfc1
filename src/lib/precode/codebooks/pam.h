/* Gray PAM, of which square QAM has one on each axis. */
#ifndef XY_LIB_PRECODE_CODEBOOKS_PAM_H
#define XY_LIB_PRECODE_CODEBOOKS_PAM_H

#include <math.h>

#include "lib/precode/codebooks/codebook.h"
#include "lib/precode/theory/theory.h"

/* Levels on each axis of a QAM of this many bits. */
static inline size_t xy_qam_levels(size_t bits)
{
    return (size_t)1 << (bits / 2);
}

/* Between neighbours, at a power of 1. */
static inline double xy_qam_step(size_t bits)
{
    return bits ? sqrt(0.5 / xy_centred_power(xy_qam_levels(bits))) : 1;
}

/* In one symbol on one axis, which interference has moved by `offset` steps. */
double xy_pam_wrong_bits(size_t size, double step_sigmas, double offset);

/* Add one QAM stream's errors to its pair's. `wrapped` is for a receiver that works modulo the
 * constellation's width. */
void xy_qam_add_errors(size_t bits, double snr, bool wrapped, xy_pair_errors *pair);

#endif
