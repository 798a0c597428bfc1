/* Sums over a whole payload: for least squares, and of its errors. */
#include "lib/base/maths.h"
#include "lib/kernels/levels.h"

void xy_scalar_correlate(const xy_symbol_rows *work, float *sums)
{
    const size_t lanes = work->lanes;
    for (size_t row = 0; row < work->rows; row++)
        for (size_t lane = 0; lane < lanes; lane++) {
            xy_cf sum = 0;
            for (size_t symbol = 0; symbol < work->symbols; symbol++)
                sum +=
                    (work->envelope ? work->envelope[symbol] : 1) *
                    xy_mul_conj(
                        xy_lane_get(work->one + symbol * work->one_stride, lanes, 0, lane),
                        xy_lane_get(work->others + symbol * work->others_stride, lanes, row, lane));
            xy_lane_set(sums, lanes, row, lane, sum);
        }
}

void xy_scalar_add_rows(const xy_symbol_rows *work, const float *factors, float scale)
{
    const size_t lanes = work->lanes;
    for (size_t symbol = 0; symbol < work->symbols; symbol++) {
        float *one = work->one + symbol * work->one_stride;
        const float weight = work->envelope ? scale * work->envelope[symbol] : scale;
        for (size_t lane = 0; lane < lanes; lane++) {
            xy_cf sum = 0;
            for (size_t row = 0; row < work->rows; row++)
                sum += xy_mul(
                    xy_lane_get(factors, lanes, row, lane),
                    xy_lane_get(work->others + symbol * work->others_stride, lanes, row, lane));
            xy_lane_set(one, lanes, 0, lane, xy_lane_get(one, lanes, 0, lane) + weight * sum);
        }
    }
}

size_t xy_scalar_count_errors(const xy_label_errors *work)
{
    const size_t size = work->streams * work->lanes;
    size_t wrong_uses = 0;
    memset(work->wrong_bits, 0, size * sizeof *work->wrong_bits);
    for (size_t use = 0; use < work->uses; use++)
        for (size_t lane = 0; lane < work->lanes; lane++) {
            unsigned any = 0;
            for (size_t i = lane; i < size; i += work->lanes) {
                const unsigned wrong =
                    (work->sent[use * size + i] ^ work->decided[use * size + i]) & work->masks[i];
                work->wrong_bits[i] = (uint16_t)(work->wrong_bits[i] + __builtin_popcount(wrong));
                any |= wrong;
            }
            wrong_uses += any != 0;
        }
    return wrong_uses;
}
