/* ee and ci: the power that gives every stream the same SNR. ee leaves the streams on the
 * subchannels; ci undoes U as well, which inverts the channel. */
#include "lib/precode/scheme.h"

XY_WIDE static void equal_snr(const xy_shape *shape, xy_loading *loading)
{
    for (size_t k = 0; k < shape->streams; k++)
        XY_EACH_LANE (i)
            loading->power[k][i] = 1 / loading->snr[k][i];
}

const xy_scheme xy_scheme_ee = {
    .name = "ee",
    .family = &xy_qam_family,
    .traits = XY_BASELINE | XY_KEEPS_SUBCHANNELS,
    .qam = {.load = equal_snr},
};
const xy_scheme xy_scheme_ci = {
    .name = "ci",
    .family = &xy_qam_family,
    .traits = XY_BASELINE,
    .qam = {.load = equal_snr, .mixer = XY_MIX_UNDO_U},
};
