/* arith-mber: the power that gives the least total MSE, and a DFT that spreads it evenly. */
#include <math.h>

#include "lib/precode/scheme.h"

enum { GROUP = XY_LANE_GROUP };

/* The water covers as many of the strongest subchannels as all get some power. */
XY_WIDE static void fill_water(const xy_shape *shape, xy_loading *loading)
{
    double floors[XY_MAX_ANTENNAS][GROUP], squares[GROUP] = {0}, sums[GROUP] = {0},
                                           level[GROUP] = {0}, last_wet[GROUP] = {0};
    for (size_t k = 0; k < shape->streams; k++)
        XY_EACH_LANE (i) {
            floors[k][i] = 1 / sqrt(loading->snr[k][i]);
            squares[i] += floors[k][i] * floors[k][i];
            sums[i] += floors[k][i];
            const double own = (1 + squares[i]) / sums[i];
            level[i] = own > floors[k][i] ? own : level[i];
            last_wet[i] = own > floors[k][i] ? (double)k : last_wet[i];
        }
    for (size_t k = 0; k < shape->streams; k++)
        XY_EACH_LANE (i) {
            const double own = last_wet[i] > 0 ? (level[i] - floors[k][i]) * floors[k][i] : 1;
            loading->power[k][i] = (double)k <= last_wet[i] ? own : 0;
        }
}

const xy_scheme xy_scheme_arith_mber = {
    .name = "arith-mber",
    .family = &xy_qam_family,
    .traits = XY_BASELINE | XY_SLOW_THEORY,
    .qam = {.load = fill_water, .mixer = XY_MIX_DFT},
};
