/* The precoder's leak: the share of the strongest stream that goes out in the wrong directions. It
 * is 1 - |v11|^2 in the SVD of the effective channel, for a precoder that keeps each stream on its
 * own subchannel. */
#ifndef XY_MODEM_PHY_LEAK_H
#define XY_MODEM_PHY_LEAK_H

#include "modem/phy/layout.h"

/* Means over the data tones; NaN if most have subchannels too alike to be told apart. */
typedef struct xy_leak {
    double share;
    double harmful; /* weighted by how far the subchannels differ: equal ones mix at no cost */
} xy_leak;

/* From the precoded pilots, whitened, whose entries have this variance. */
xy_leak xy_leak_of(const xy_layout *layout, const float *effective, size_t streams, double error);

#endif
