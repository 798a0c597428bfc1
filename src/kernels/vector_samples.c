/* The arithmetic of scalar_samples.c on vectors, and this instruction set's table. */
#include "base/maths.h"
#include "kernels/vec.h"

VEC_INLINE void multiply_columns(xy_product product, size_t columns)
{
    const size_t lanes = product.lanes;
    for (size_t use = 0; use < product.uses; use++)
        for (size_t lane = 0; lane < lanes; lane += VEC_FLOATS)
            for (size_t row = 0; row < product.rows; row++) {
                vcomplex sum = {{0}, {0}};
                for (size_t k = 0; k < columns; k++)
                    sum = vcomplex_add_product(
                        sum, vcomplex_load(product.matrix + lane, lanes, row * columns + k),
                        vcomplex_load(product.in + lane, lanes, use * columns + k));
                vcomplex_store(product.out + lane, lanes, use * product.rows + row, sum);
            }
}

static void multiply(const xy_product *product)
{
    if (product->columns == 2)
        multiply_columns(*product, 2);
    else
        multiply_columns(*product, product->columns);
}

VEC_INLINE vfloat load_clipped(const float *from)
{
    return vfloat_min(vfloat_max(vfloat_load(from), vfloat_all(-XY_SAMPLE_LIMIT)),
                      vfloat_all(XY_SAMPLE_LIMIT));
}

static void quantise(const float *in, int16_t *out, size_t count)
{
    for (size_t i = 0; i < count; i += VEC_SHORTS)
        vshort_store(out + i,
                     vshort_round(load_clipped(in + i), load_clipped(in + i + VEC_FLOATS)));
}

VEC_INLINE vuint hash(vuint bits)
{
    bits = (bits ^ (bits >> 16)) * XY_HASH_FIRST;
    bits = (bits ^ (bits >> 15)) * XY_HASH_SECOND;
    return bits ^ (bits >> 16);
}

/* x = 2^exponent * m with m within a factor of sqrt(2) of 1, and ln m = 2 atanh((m-1)/(m+1)). */
VEC_INLINE vfloat logarithm(vfloat x)
{
    const int32_t root_half_bits = 0x3f3504f3;
    const vint exponent = ((vint)x - root_half_bits) >> 23;
    const vfloat m = (vfloat)((vint)x - exponent * (1 << 23));
    const vfloat z = (m - 1) / (m + 1), zz = z * z;
    const vfloat series = z * (2 + zz * (2.0F / 3 + zz * (2.0F / 5 + zz * (2.0F / 7))));
    return series + __builtin_convertvector(exponent, vfloat) * 0.69314718F;
}

/* Taylor series over a quarter turn either way, for half the angle; squaring doubles it. */
VEC_INLINE vcomplex unit_phasor(vuint angle_bits)
{
    const vfloat x = __builtin_convertvector((vint)angle_bits, vfloat) * (float)(XY_PI * 0x1p-32);
    const vfloat xx = x * x;
    const vfloat sine =
        x * (1 - xx * (1.0F / 6 - xx * (1.0F / 120 - xx * (1.0F / 5040 - xx * (1.0F / 362880)))));
    const vfloat cosine =
        1 - xx * (0.5F - xx * (1.0F / 24 -
                               xx * (1.0F / 720 - xx * (1.0F / 40320 - xx * (1.0F / 3628800)))));
    return (vcomplex){cosine * cosine - sine * sine, 2 * sine * cosine};
}

/* Two inlined copies may fuse their multiplications differently, and so round differently. */
__attribute__((noinline)) static void add_noise_vector(uint64_t key, uint32_t first, float rms,
                                                       float *samples)
{
    const vuint mixed = hash(vuint_count_from(first) ^ (uint32_t)key);
    const vuint radius_bits = hash(mixed + (uint32_t)(key >> 32));
    const vfloat uniform =
        (__builtin_convertvector((vint)(radius_bits >> 1), vfloat) + 0.25F) * 0x1p-31F;
    const vfloat radius = rms * vfloat_sqrt(vfloat_abs(logarithm(uniform)));
    const vcomplex phasor = unit_phasor(hash(mixed ^ (uint32_t)(key >> 16)));
    const vcomplex before = vcomplex_load_interleaved(samples);
    vcomplex_store_interleaved(
        samples, (vcomplex){before.re + radius * phasor.re, before.im + radius * phasor.im});
}

static void add_noise(uint64_t key, uint32_t first, float rms, float *samples, size_t count)
{
    size_t done = 0;
    for (; done + VEC_FLOATS <= count; done += VEC_FLOATS)
        add_noise_vector(key, first + (uint32_t)done, rms, samples + 2 * done);

    /* The rest takes the same path, so that no sample depends on where a call ends. */
    float rest[2 * VEC_FLOATS] = {0};
    memcpy(rest, samples + 2 * done, (count - done) * sizeof(xy_cf));
    add_noise_vector(key, first + (uint32_t)done, rms, rest);
    memcpy(samples + 2 * done, rest, (count - done) * sizeof(xy_cf));
}

const xy_kernels VEC_TABLE = {
    .name = VEC_NAME,
    .svd = VEC_KERNEL(svd),
    .multiply = multiply,
    .quantise = quantise,
    .x_decide = VEC_KERNEL(x_decide),
    .y_decide = VEC_KERNEL(y_decide),
    .qam_decide = VEC_KERNEL(qam_decide),
    .joint_decide = VEC_KERNEL(joint_decide),
    .add_noise = add_noise,
};
