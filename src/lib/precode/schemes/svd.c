/* svd: the baseline. Equal power and the same square QAM on every subchannel. */
#include "lib/precode/scheme.h"

const xy_scheme xy_scheme_svd = {
    .name = "svd",
    .family = &xy_qam_family,
    .traits = XY_BASELINE | XY_KEEPS_SUBCHANNELS,
};
