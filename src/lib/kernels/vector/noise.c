/* The noise of scalar/noise.c, with minimax polynomials that are right to 7e-6. */
#include "lib/base/maths.h"
#include "lib/kernels/vector/vec.h"

enum { BATCH = 32 };

VEC_INLINE vuint hash(vuint bits)
{
    bits = (bits ^ (bits >> 16)) * XY_HASH_FIRST;
    bits = (bits ^ (bits >> 15)) * XY_HASH_SECOND;
    return bits ^ (bits >> 16);
}

/* `scale` times ln(x / 2^31). x is 2^exponent * m with m within a factor of sqrt(2) of 1, and
 * ln m = 2 atanh((m-1)/(m+1)). */
VEC_INLINE vfloat logarithm(vfloat x, float scale)
{
    const int32_t root_half_bits = 0x3f3504f3, unit = 1 << 23;
    const vint above = (vint)x - (root_half_bits + 31 * unit);
    const vfloat m = (vfloat)((above & (unit - 1)) + root_half_bits), z = (m - 1) / (m + 1);
    return z * (scale * 1.99991666F + scale * 0.68049288F * (z * z)) +
           __builtin_convertvector(above >> 23, vfloat) * (scale * 0.69314718F);
}

VEC_INLINE vcomplex unit_phasor(vuint angle_bits)
{
    const vfloat x = __builtin_convertvector((vint)angle_bits, vfloat) * (float)(XY_PI * 0x1p-32),
                 xx = x * x;
    const vfloat sine =
        x * (0.99999662F + xx * (-0.16664828F + xx * (8.3063232e-3F + xx * -1.8363599e-4F)));
    const vfloat cosine =
        0.99999329F + xx * (-0.49991243F + xx * (4.148773e-2F + xx * -1.2712e-3F));
    return (vcomplex){(vfloat)((vuint)cosine ^ angle_bits << 31), sine};
}

/* Two inlined copies may fuse their multiplications differently, and so round differently.
 * Each stage has a loop of its own, since short chains of work overlap better than one long one. */
__attribute__((noinline)) static void add_batch(uint64_t key, uint32_t first, float rms,
                                                float *samples, size_t vectors)
{
    vuint angle_bits[BATCH], radius_bits[BATCH];
    vfloat powers[BATCH];
    vuint count = vuint_count_from(first);
    for (size_t i = 0; i < vectors; i++, count += VEC_FLOATS)
        angle_bits[i] = hash(count ^ (uint32_t)key);
    for (size_t i = 0; i < vectors; i++)
        radius_bits[i] = hash(angle_bits[i] + (uint32_t)(key >> 32)) >> 1;
    for (size_t i = 0; i < vectors; i++)
        powers[i] =
            logarithm(__builtin_convertvector((vint)radius_bits[i], vfloat) + 0.25F, -rms * rms);
    for (size_t i = 0; i < vectors; i++, samples += (size_t)2 * VEC_FLOATS) {
        const vfloat radius = vfloat_sqrt(powers[i]);
        const vcomplex phasor = unit_phasor(angle_bits[i]),
                       before = vcomplex_load_interleaved(samples);
        vcomplex_store_interleaved(
            samples, (vcomplex){before.re + radius * phasor.re, before.im + radius * phasor.im});
    }
}

void VEC_KERNEL(add_noise)(uint64_t key, uint32_t first, float rms, float *samples, size_t count)
{
    size_t done = 0;
    for (size_t vectors; (vectors = xy_min((count - done) / VEC_FLOATS, BATCH));
         done += vectors * VEC_FLOATS)
        add_batch(key, first + (uint32_t)done, rms, samples + 2 * done, vectors);
    if (done == count)
        return;
    /* The rest takes the same path, so that no sample depends on where a call ends. */
    float rest[2 * VEC_FLOATS] = {0};
    memcpy(rest, samples + 2 * done, (count - done) * sizeof(xy_cf));
    add_batch(key, first + (uint32_t)done, rms, rest, 1);
    memcpy(samples + 2 * done, rest, (count - done) * sizeof(xy_cf));
}
