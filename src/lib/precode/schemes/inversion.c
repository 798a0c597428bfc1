/* ee and ci: the power that gives every stream the same SNR. ee leaves the streams on the
 * subchannels; ci undoes U as well, which inverts the channel. */
#include "lib/precode/scheme.h"

static void equal_snr(const xy_shape *shape, const double *snr, xy_loading *loading)
{
    for (size_t stream = 0; stream < shape->streams; stream++)
        loading->power[stream] = 1 / snr[stream];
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
