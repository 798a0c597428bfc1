/* Gaussian noise from a counter, so that any sample of it can be drawn by itself. */
#include "lib/base/maths.h"
#include "lib/kernels/levels.h"

static uint32_t hash(uint32_t bits)
{
    bits = (bits ^ (bits >> 16)) * XY_HASH_FIRST;
    bits = (bits ^ (bits >> 15)) * XY_HASH_SECOND;
    return bits ^ (bits >> 16);
}

/* Box-Muller. One hash of the index gives an angle in the right half plane, and its lowest bit
 * mirrors that. A hash of that hash gives the radius. */
void xy_scalar_add_noise(uint64_t key, uint32_t first, float rms, float *samples, size_t count)
{
    for (size_t i = 0; i < count; i++) {
        const uint32_t angle_bits = hash((first + (uint32_t)i) ^ (uint32_t)key);
        const uint32_t radius_bits = hash(angle_bits + (uint32_t)(key >> 32));
        const float uniform = ((float)(radius_bits >> 1) + 0.25F) * 0x1p-31F;
        const xy_cf noise = rms * sqrtf(-logf(uniform)) * xy_phasor((int32_t)angle_bits * 0x1p-33);
        samples[2 * i] += angle_bits & 1 ? -crealf(noise) : crealf(noise);
        samples[2 * i + 1] += cimagf(noise);
    }
}
