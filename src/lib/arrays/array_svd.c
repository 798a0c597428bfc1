#include "lib/arrays/tiles.h"
#include "lib/base/error.h"
#include "lib/base/maths.h"
#include "lib/base/wide.h"
#include "xylink/arrays.h"

enum { GROUP = XY_LANE_GROUP, FLOATS = 2 * XY_MAX_ANTENNAS * XY_MAX_ANTENNAS * GROUP };

XY_WIDE static void take_adjoint(const float *v, size_t nt, size_t rank, float *vh)
{
    for (size_t t = 0; t < nt; t++)
        for (size_t k = 0; k < rank; k++)
            XY_EACH_LANE (i)
                xy_lane_set(vh, GROUP, k * nt + t, i,
                            conjf(xy_lane_get(v, GROUP, t * rank + k, i)));
}

bool xy_array_svd(const float *h, size_t count, size_t nr, size_t nt, float *u, float *values,
                  float *vh, xy_error *error)
{
    xy_svd *svd = xy_svd_create(nr, nt, GROUP, XY_SVD_JACOBI, error);
    const size_t rank = xy_min(nr, nt),
                 widths[] = {2 * nr * nt, 2 * nr * rank, rank, 2 * rank * nt};
    _Alignas(64) float lanes[FLOATS], scratch[2 * FLOATS];
    bool ok = svd != NULL;
    for (size_t first = 0; ok && first < count; first += GROUP) {
        xy_tile tiles[XY_COUNT(widths)];
        for (size_t i = 0; i < XY_COUNT(widths); i++)
            tiles[i] = (xy_tile){widths[i], sizeof(float), widths[i] * (count - first), scratch};
        xy_rows_to_lanes(tiles[0], h + first * widths[0], lanes);
        ok = xy_svd_execute(svd, lanes) ||
             xy_refuse(error, "the channel has values that are not finite.");
        take_adjoint(xy_svd_v(svd), nt, rank, lanes);
        xy_lanes_to_rows(tiles[1], xy_svd_u(svd), u + first * widths[1]);
        xy_lanes_to_rows(tiles[2], xy_svd_values(svd), values + first * widths[2]);
        xy_lanes_to_rows(tiles[3], lanes, vh + first * widths[3]);
    }
    xy_svd_destroy(svd);
    return ok;
}
