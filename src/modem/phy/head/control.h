/* The control part: QPSK in Alamouti's code. The pair of antennas changes from tone to tone, and
 * either of a pair is enough, so one dead chain cannot silence it. */
#ifndef XY_MODEM_PHY_HEAD_CONTROL_H
#define XY_MODEM_PHY_HEAD_CONTROL_H

#include "modem/phy/layout.h"

/* Two symbols carry four levels on each tone. `symbol_pair` counts such pairs of symbols. */
void xy_control_map(const xy_layout *layout, const xy_burst_layout *burst, size_t symbol_pair,
                    const float *levels, float *symbols);

/* From the channel: for each listener, the two paths that each tone takes. */
void xy_control_paths(const xy_layout *layout, const xy_burst_layout *burst, const float *channel,
                      float *paths);

/* The paths have turned by `cycles` since they were sounded. Returns a
 * better figure for that, from these symbols' decisions. */
double xy_control_demap(const xy_layout *layout, const xy_burst_layout *burst, size_t symbol_pair,
                        const float *paths, double cycles, const float *symbols, float *levels);

#endif
