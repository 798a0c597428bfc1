/* How much of the difference between two soundings a radio could have made. */
#ifndef XY_MODEM_CSI_CHAIN_CHANGE_H
#define XY_MODEM_CSI_CHAIN_CHANGE_H

#include "modem/phy/layout.h"

/* The part of xy_misfit that a phase on each chain explains, or else one factor on a single chain.
 * Each is the same on all tones. */
double xy_change_of_chains(const xy_layout *layout, const float *now, const float *then);

/* Of the entries' magnitudes alone, likewise. No turn of a chain's phase moves those. */
double xy_change_of_sizes(const xy_layout *layout, const float *now, const float *then);

#endif
