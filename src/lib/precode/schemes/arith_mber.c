/* arith-mber: the power that gives the least total MSE, and a DFT that spreads it evenly. */
#include <math.h>

#include "lib/precode/scheme.h"

static void fill_water(const xy_shape *shape, const double *snr, xy_loading *loading)
{
    /* Drop the weakest subchannels until all that remain get some power. */
    size_t active = shape->streams + 1;
    double level = 0;
    do {
        active--;
        double inverse = 0, root = 0;
        for (size_t i = 0; i < active; i++) {
            inverse += 1 / snr[i];
            root += 1 / sqrt(snr[i]);
        }
        level = (1 + inverse) / root;
    } while (active > 1 && level * sqrt(snr[active - 1]) <= 1);
    for (size_t i = 0; i < shape->streams; i++)
        loading->power[i] = active == 1  ? i == 0
                            : i < active ? level / sqrt(snr[i]) - 1 / snr[i]
                                         : 0;
}

const xy_scheme xy_scheme_arith_mber = {
    .name = "arith-mber",
    .family = &xy_qam_family,
    .traits = XY_BASELINE | XY_SLOW_THEORY,
    .qam = {.load = fill_water, .mixer = XY_MIX_DFT},
};
