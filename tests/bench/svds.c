#include <stdlib.h>

#include "bench.h"
#include "lib/base/rng.h"
#include "lib/base/text.h"
#include "peers.h"
#include "xylink/precode.h"

enum { LANES = 240, MOST = XY_MAX_ANTENNAS * XY_MAX_ANTENNAS * LANES };

static size_t size;
static float by_lane[2 * MOST], eigen_values[XY_MAX_ANTENNAS * LANES];
static xy_cf by_matrix[MOST];

static double run_ours(void *svd)
{
    xy_svd_execute(svd, by_lane);
    return LANES / 1e6;
}

static double run_eigen(void *unused)
{
    (void)unused;
    peer_eigen_svd(size, (const float *)by_matrix, LANES, eigen_values);
    return LANES / 1e6;
}

/* U and V are free in phase, so the two sides are compared through their product. */
static bool gives_back_the_matrices(const xy_svd *svd)
{
    bool same = true;
    for (size_t lane = 0, i = 0; lane < LANES; lane++)
        for (size_t row = 0; row < size; row++)
            for (size_t column = 0; column < size; column++, i++) {
                xy_cf sum = 0;
                for (size_t k = 0; k < size; k++)
                    sum += xy_svd_values(svd)[k * LANES + lane] *
                           xy_mul_conj(xy_lane_get(xy_svd_u(svd), LANES, row * size + k, lane),
                                       xy_lane_get(xy_svd_v(svd), LANES, column * size + k, lane));
                same &= cabsf(sum - by_matrix[i]) < 1e-4F;
            }
    return same;
}

void bench_svds(void)
{
    xy_rng rng = {1};
    for (size = 2; size <= 8; size *= 2) {
        char row[16];
        xy_error error;
        xy_format(row, sizeof row, "svd%zu", size);
        for (size_t i = 0; i < size * size * LANES; i++)
            xy_lane_set(by_lane, LANES, i % (size * size), i / (size * size),
                        by_matrix[i] = xy_rng_gaussian(&rng));
        xy_svd *ours = xy_svd_create(size, size, LANES, XY_SVD_JACOBI, &error);
        xy_svd *lapack = xy_svd_create(size, size, LANES, XY_SVD_LAPACK, &error);
        bench_require(ours && lapack, row, error.message);
        run_ours(ours);
        run_ours(lapack);
        run_eigen(NULL);
        for (size_t i = 0; i < size * LANES; i++) {
            const float value = xy_svd_values(ours)[i];
            bench_require(fabsf(value - xy_svd_values(lapack)[i]) < 1e-4F &&
                              fabsf(value - eigen_values[i % LANES * size + i / LANES]) < 1e-4F,
                          row, "the singular values differ");
        }
        bench_require(gives_back_the_matrices(ours) && gives_back_the_matrices(lapack), row,
                      "U and V are wrong");
        bench_row(row, "M matrices/s", (bench_side){"", run_ours, ours},
                  (bench_side){"LAPACKE", run_ours, lapack},
                  (bench_side){"Eigen", run_eigen, NULL});
        xy_svd_destroy(ours);
        xy_svd_destroy(lapack);
    }
}
