/* svd-loaded: square QAM, two bits at a time to the stream where they cost least power, and then
 * the same minimum distance on all. */
#include <math.h>

#include "lib/precode/scheme.h"

/* Condition numbers such as 2 and 8 are exact ties. The stronger stream wins them, whatever the
 * SVD's rounding. */
#define TIE 1e-4F

enum { GROUP = XY_LANE_GROUP };

XY_WIDE static void load_bits(const xy_shape *shape, xy_loading *loading)
{
    float cost[XY_MAX_ANTENNAS][GROUP]; /* of the next two bits */
    for (size_t k = 0; k < shape->streams; k++)
        XY_EACH_LANE (i) {
            loading->bits[k][i] = 0;
            loading->power[k][i] = 1 / loading->snr[k][i];
            cost[k][i] = (float)loading->power[k][i];
        }
    for (size_t placed = 0; placed < shape->bits; placed += 2) {
        int32_t best[GROUP] = {0};
        float least[GROUP];
        XY_EACH_LANE (i)
            least[i] = INFINITY;
        for (int32_t k = 0; k < (int32_t)shape->streams; k++)
            XY_EACH_LANE (i) {
                const bool cheaper = cost[k][i] < (1 - TIE) * least[i];
                best[i] = cheaper ? k : best[i];
                least[i] = cheaper ? cost[k][i] : least[i];
            }
        for (int32_t k = 0; k < (int32_t)shape->streams; k++)
            XY_EACH_LANE (i) {
                loading->bits[k][i] += best[i] == k ? 2 : 0;
                cost[k][i] *= loading->bits[k][i] == XY_MAX_CODEBOOK_BITS ? INFINITY
                              : best[i] == k                              ? 4
                                                                          : 1;
            }
    }
    for (size_t k = 0; k < shape->streams; k++)
        XY_EACH_LANE (i)
            loading->power[k][i] *= (1 << loading->bits[k][i]) - 1;
}

const xy_scheme xy_scheme_svd_loaded = {
    .name = "svd-loaded",
    .family = &xy_qam_family,
    .traits = XY_BASELINE | XY_KEEPS_SUBCHANNELS | XY_MOVES_BITS,
    .qam = {.load = load_bits},
};
