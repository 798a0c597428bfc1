/* Arithmetic on rows of samples. */
#include "base/maths.h"
#include "kernels/levels.h"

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

static uint32_t hash(uint32_t bits)
{
    bits = (bits ^ (bits >> 16)) * XY_HASH_FIRST;
    bits = (bits ^ (bits >> 15)) * XY_HASH_SECOND;
    return bits ^ (bits >> 16);
}

/* Box-Muller, on two hashes of the index. */
void xy_scalar_add_noise(uint64_t key, uint32_t first, float rms, float *samples, size_t count)
{
    for (size_t i = 0; i < count; i++) {
        const uint32_t mixed = hash((first + (uint32_t)i) ^ (uint32_t)key);
        const uint32_t radius_bits = hash(mixed + (uint32_t)(key >> 32));
        const uint32_t angle_bits = hash(mixed ^ (uint32_t)(key >> 16));
        const float uniform = ((float)(radius_bits >> 1) + 0.25F) * 0x1p-31F;
        const xy_cf noise = rms * sqrtf(-logf(uniform)) * xy_turn(angle_bits * 0x1p-32);
        samples[2 * i] += crealf(noise);
        samples[2 * i + 1] += cimagf(noise);
    }
}
