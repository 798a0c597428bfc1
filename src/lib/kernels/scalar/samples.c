/* Arithmetic on rows of samples. */
#include "lib/base/maths.h"
#include "lib/kernels/levels.h"

void xy_scalar_multiply(const xy_product *product)
{
    const size_t rows = product->rows, columns = product->columns, lanes = product->lanes;
    for (size_t use = 0; use < product->uses; use++)
        for (size_t row = 0; row < rows; row++)
            for (size_t lane = 0; lane < lanes; lane++) {
                xy_cf sum = 0;
                for (size_t k = 0; k < columns; k++)
                    sum += xy_mul(xy_lane_get(product->matrix, lanes, row * columns + k, lane),
                                  xy_lane_get(product->in, lanes, use * columns + k, lane));
                xy_lane_set(product->out, lanes, use * rows + row, lane, sum);
            }
}

void xy_scalar_quantise(const float *in, int16_t *out, size_t count)
{
    for (size_t i = 0; i < count; i++)
        out[i] = (int16_t)lrint(xy_clamp(in[i], -XY_SAMPLE_LIMIT, XY_SAMPLE_LIMIT));
}
