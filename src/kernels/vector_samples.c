/* The arithmetic of scalar_samples.c on vectors, and this instruction set's table. */
#include "base/maths.h"
#include "kernels/vec.h"

enum { NOISE_BATCH = 32 };

VEC_INLINE void multiply_sized(xy_product product, size_t rows, size_t columns)
{
    const size_t lanes = product.lanes;
    for (size_t use = 0; use < product.uses; use++)
        for (size_t lane = 0; lane < lanes; lane += VEC_FLOATS) {
            vcomplex in[XY_MAX_ANTENNAS];
            for (size_t k = 0; k < columns; k++)
                in[k] = vcomplex_load(product.in + lane, lanes, use * columns + k);
            for (size_t row = 0; row < rows; row++) {
                vcomplex sum = {{0}, {0}};
                for (size_t k = 0; k < columns; k++)
                    sum = vcomplex_add_product(
                        sum, vcomplex_load(product.matrix + lane, lanes, row * columns + k), in[k]);
                vcomplex_store(product.out + lane, lanes, use * rows + row, sum);
            }
        }
}

/* This matrix fits the registers. A few uses at a time stay in the fastest cache. */
VEC_INLINE void multiply_2x2(xy_product product)
{
    enum { ENTRIES = 16 };
    const size_t lanes = product.lanes;
    for (size_t first = 0; first < 2 * product.uses; first += ENTRIES)
        for (size_t lane = 0; lane < lanes; lane += VEC_FLOATS) {
            vcomplex m[4];
            for (size_t entry = 0; entry < 4; entry++)
                m[entry] = vcomplex_load(product.matrix + lane, lanes, entry);
#pragma GCC unroll 1
            for (size_t entry = first; entry < xy_min(first + ENTRIES, 2 * product.uses);
                 entry += 2) {
                const vcomplex a = vcomplex_load(product.in + lane, lanes, entry),
                               b = vcomplex_load(product.in + lane, lanes, entry + 1);
                for (size_t row = 0; row < 2; row++)
                    vcomplex_store(
                        product.out + lane, lanes, entry + row,
                        vcomplex_add_product(vcomplex_product(m[2 * row], a), m[2 * row + 1], b));
            }
        }
}

static void multiply(const xy_product *product)
{
    if (product->rows == 2 && product->columns == 2)
        multiply_2x2(*product);
    else if (product->columns == 4)
        multiply_sized(*product, product->rows, 4);
    else
        multiply_sized(*product, product->rows, product->columns);
}

VEC_INLINE vfloat load_clipped(const float *from)
{
    return vfloat_min(vfloat_max(vfloat_load(from), vfloat_all(-XY_SAMPLE_LIMIT)),
                      vfloat_all(XY_SAMPLE_LIMIT));
}

static void quantise(const float *in, int16_t *out, size_t count)
{
    for (size_t i = 0; i < count; i += VEC_SHORTS) {
        vfloat parts[VEC_SHORTS / VEC_FLOATS];
        for (size_t part = 0; part < XY_COUNT(parts); part++)
            parts[part] = load_clipped(in + i + part * VEC_FLOATS);
        vshort_store(out + i, vshort_round(parts));
    }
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

/* Two inlined copies may fuse their multiplications differently, and so round differently.
 * Each stage has a loop of its own, since short chains of work overlap better than one long one. */
__attribute__((noinline)) static void add_noise_batch(uint64_t key, uint32_t first, float rms,
                                                      float *samples, size_t vectors)
{
    vuint mixed[NOISE_BATCH], radius_bits[NOISE_BATCH], angle_bits[NOISE_BATCH];
    vfloat power[NOISE_BATCH];
    vcomplex phasors[NOISE_BATCH];
    vuint count = vuint_count_from(first);
    for (size_t i = 0; i < vectors; i++, count += VEC_FLOATS)
        mixed[i] = hash(count ^ (uint32_t)key);
    for (size_t i = 0; i < vectors; i++) {
        radius_bits[i] = hash(mixed[i] + (uint32_t)(key >> 32));
        angle_bits[i] = hash(mixed[i] ^ (uint32_t)(key >> 16));
    }
    for (size_t i = 0; i < vectors; i++)
        power[i] = logarithm(
            (__builtin_convertvector((vint)(radius_bits[i] >> 1), vfloat) + 0.25F) * 0x1p-31F);
    for (size_t i = 0; i < vectors; i++)
        phasors[i] = unit_phasor(angle_bits[i]);
    for (size_t i = 0; i < vectors; i++, samples += (size_t)2 * VEC_FLOATS) {
        const vfloat radius = rms * vfloat_sqrt(vfloat_abs(power[i]));
        const vcomplex before = vcomplex_load_interleaved(samples);
        vcomplex_store_interleaved(samples, (vcomplex){before.re + radius * phasors[i].re,
                                                       before.im + radius * phasors[i].im});
    }
}

static void add_noise(uint64_t key, uint32_t first, float rms, float *samples, size_t count)
{
    size_t done = 0;
    for (size_t vectors; (vectors = xy_min((count - done) / VEC_FLOATS, NOISE_BATCH));
         done += vectors * VEC_FLOATS)
        add_noise_batch(key, first + (uint32_t)done, rms, samples + 2 * done, vectors);
    if (done == count)
        return;
    /* The rest takes the same path, so that no sample depends on where a call ends. */
    float rest[2 * VEC_FLOATS] = {0};
    memcpy(rest, samples + 2 * done, (count - done) * sizeof(xy_cf));
    add_noise_batch(key, first + (uint32_t)done, rms, rest, 1);
    memcpy(samples + 2 * done, rest, (count - done) * sizeof(xy_cf));
}

const xy_kernels VEC_KERNEL(kernels) = {
    .name = VEC_NAME,
    .svd = VEC_KERNEL(svd),
    .equalise = VEC_KERNEL(equalise),
    .map = VEC_KERNEL(map),
    .multiply = multiply,
    .quantise = quantise,
    .x_decide = VEC_KERNEL(x_decide),
    .y_decide = VEC_KERNEL(y_decide),
    .listed_decide = VEC_KERNEL(listed_decide),
    .qam_decide = VEC_KERNEL(qam_decide),
    .joint_decide = VEC_KERNEL(joint_decide),
    .demap = VEC_KERNEL(demap),
    .ldpc_decode = VEC_KERNEL(ldpc_decode),
    .add_noise = add_noise,
};
