/* svd-loaded: square QAM, two bits at a time to the stream where they cost least power, and then
 * the same minimum distance on all. */
#include <math.h>

#include "lib/precode/scheme.h"

/* Condition numbers such as 2 and 8 are exact ties. The stronger stream wins them, whatever the
 * SVD's rounding. */
#define TIE 1e-4

static void load_bits(const xy_shape *shape, const double *snr, xy_loading *loading)
{
    for (size_t stream = 0; stream < shape->streams; stream++)
        loading->bits[stream] = 0;
    for (size_t placed = 0; placed < shape->bits; placed += 2) {
        size_t best = 0;
        double least = INFINITY;
        for (size_t stream = 0; stream < shape->streams; stream++) {
            const double cost = (double)(1U << loading->bits[stream]) / snr[stream];
            if (loading->bits[stream] < XY_MAX_CODEBOOK_BITS && cost < (1 - TIE) * least) {
                least = cost;
                best = stream;
            }
        }
        loading->bits[best] += 2;
    }
    for (size_t stream = 0; stream < shape->streams; stream++)
        loading->power[stream] = (double)((1U << loading->bits[stream]) - 1) / snr[stream];
}

const xy_scheme xy_scheme_svd_loaded = {
    .name = "svd-loaded",
    .family = &xy_qam_family,
    .traits = XY_BASELINE | XY_KEEPS_SUBCHANNELS | XY_MOVES_BITS,
    .qam = {.load = load_bits},
};
