/* The vector layer: the compiler's vector types, and the few operations that C has no sign for.
 * An instruction set supplies the second half of this file; the kernels are written once. */
#ifndef XY_KERNELS_VEC_H
#define XY_KERNELS_VEC_H

#include <string.h>

#include "kernels/levels.h"

#ifdef __AVX2__
#include <immintrin.h>
#define VEC_BYTES 32
#define VEC_NAME "avx2"
#define VEC_TABLE xy_kernels_avx2
#define VEC_KERNEL(name) xy_avx2_##name
#else
#error "no vector layer for this instruction set"
#endif

#define VEC_INLINE static inline __attribute__((always_inline))

enum { VEC_FLOATS = VEC_BYTES / 4, VEC_SHORTS = VEC_BYTES / 2 };

typedef float vfloat __attribute__((vector_size(VEC_BYTES)));
typedef int32_t vint __attribute__((vector_size(VEC_BYTES)));
typedef uint32_t vuint __attribute__((vector_size(VEC_BYTES)));
typedef int16_t vshort __attribute__((vector_size(VEC_BYTES)));

typedef struct vcomplex {
    vfloat re, im;
} vcomplex;

/* As many 32-bit values as a vshort has lanes, in an order that only vwide_less undoes. */
typedef struct vwide {
    vint low, high;
} vwide;

void VEC_KERNEL(svd)(const xy_svd_batch *batch);
void VEC_KERNEL(x_decide)(const xy_x_slicer *slicer, const xy_decisions *work);
void VEC_KERNEL(y_decide)(const xy_y_slicer *slicer, const xy_decisions *work);
void VEC_KERNEL(qam_decide)(const xy_axis *axis, const xy_decisions *work);
void VEC_KERNEL(joint_decide)(const xy_joint_slicer *slicer, const xy_decisions *work,
                              uint16_t *second_labels);

VEC_INLINE vfloat vfloat_all(float value)
{
    return value - (vfloat){0};
}

VEC_INLINE vfloat vfloat_load(const float *from)
{
    vfloat value;
    memcpy(&value, from, sizeof value);
    return value;
}

VEC_INLINE void vfloat_store(float *to, vfloat value)
{
    memcpy(to, &value, sizeof value);
}

VEC_INLINE vshort vshort_load(const int16_t *from)
{
    vshort value;
    memcpy(&value, from, sizeof value);
    return value;
}

VEC_INLINE void vshort_store(void *to, vshort value)
{
    memcpy(to, &value, sizeof value);
}

VEC_INLINE vfloat vfloat_select(vint mask, vfloat yes, vfloat no)
{
    return (vfloat)((mask & (vint)yes) | (~mask & (vint)no));
}

VEC_INLINE vshort vshort_select(vshort mask, vshort yes, vshort no)
{
    return (mask & yes) | (~mask & no);
}

VEC_INLINE vfloat vfloat_abs(vfloat value)
{
    return (vfloat)((vint)value & INT32_MAX);
}

/* `magnitude`, which is not negative, with the sign of `sign`. */
VEC_INLINE vfloat vfloat_signed(vfloat magnitude, vfloat sign)
{
    return (vfloat)((vint)magnitude | ((vint)sign & INT32_MIN));
}

/* `array` points at the first lane wanted, in an array of [entry][real, imaginary][lane]. */
VEC_INLINE vcomplex vcomplex_load(const float *array, size_t lanes, size_t entry)
{
    return (vcomplex){vfloat_load(array + 2 * entry * lanes),
                      vfloat_load(array + (2 * entry + 1) * lanes)};
}

VEC_INLINE void vcomplex_store(float *array, size_t lanes, size_t entry, vcomplex value)
{
    vfloat_store(array + 2 * entry * lanes, value.re);
    vfloat_store(array + (2 * entry + 1) * lanes, value.im);
}

VEC_INLINE vcomplex vcomplex_scale(vcomplex a, vfloat scale)
{
    return (vcomplex){a.re * scale, a.im * scale};
}

/* sum + a * b */
VEC_INLINE vcomplex vcomplex_add_product(vcomplex sum, vcomplex a, vcomplex b)
{
    return (vcomplex){sum.re + a.re * b.re - a.im * b.im, sum.im + a.re * b.im + a.im * b.re};
}

VEC_INLINE vcomplex vcomplex_conj(vcomplex a)
{
    return (vcomplex){a.re, -a.im};
}

VEC_INLINE vfloat vcomplex_power(vcomplex a)
{
    return a.re * a.re + a.im * a.im;
}

#ifdef __AVX2__

VEC_INLINE vfloat vfloat_sqrt(vfloat value)
{
    return _mm256_sqrt_ps(value);
}

/* Both give `b` if `a` is NaN. */
VEC_INLINE vfloat vfloat_max(vfloat a, vfloat b)
{
    return _mm256_max_ps(a, b);
}

VEC_INLINE vfloat vfloat_min(vfloat a, vfloat b)
{
    return _mm256_min_ps(a, b);
}

VEC_INLINE bool vint_any(vint mask)
{
    return _mm256_movemask_ps((__m256)mask) != 0;
}

VEC_INLINE vuint vuint_count_from(uint32_t first)
{
    return first + (vuint){0, 1, 2, 3, 4, 5, 6, 7};
}

VEC_INLINE vshort vshort_round(vfloat first, vfloat second)
{
    const __m256i packed =
        _mm256_packs_epi32(_mm256_cvtps_epi32(first), _mm256_cvtps_epi32(second));
    return (vshort)_mm256_permute4x64_epi64(packed, 0xd8);
}

VEC_INLINE vshort vshort_clamp(vshort value, vshort low, vshort high)
{
    return (vshort)_mm256_min_epi16(_mm256_max_epi16((__m256i)value, (__m256i)low), (__m256i)high);
}

/* (a * b) >> 16 */
VEC_INLINE vshort vshort_multiply_high(vshort a, vshort b)
{
    return (vshort)_mm256_mulhi_epi16((__m256i)a, (__m256i)b);
}

/* a * b + c * d */
VEC_INLINE vwide vwide_dot(vshort a, vshort b, vshort c, vshort d)
{
    return (vwide){(vint)_mm256_madd_epi16(_mm256_unpacklo_epi16((__m256i)a, (__m256i)c),
                                           _mm256_unpacklo_epi16((__m256i)b, (__m256i)d)),
                   (vint)_mm256_madd_epi16(_mm256_unpackhi_epi16((__m256i)a, (__m256i)c),
                                           _mm256_unpackhi_epi16((__m256i)b, (__m256i)d))};
}

VEC_INLINE vwide vwide_min(vwide a, vwide b)
{
    return (vwide){(vint)_mm256_min_epi32((__m256i)a.low, (__m256i)b.low),
                   (vint)_mm256_min_epi32((__m256i)a.high, (__m256i)b.high)};
}

VEC_INLINE vshort vwide_less(vwide a, vwide b)
{
    return (vshort)_mm256_packs_epi32((__m256i)(a.low < b.low), (__m256i)(a.high < b.high));
}

/* To and from samples stored as real, imaginary, real, ... */
VEC_INLINE void vcomplex_store_interleaved(float *to, vcomplex value)
{
    const __m256 low = _mm256_unpacklo_ps(value.re, value.im);
    const __m256 high = _mm256_unpackhi_ps(value.re, value.im);
    _mm256_storeu_ps(to, _mm256_permute2f128_ps(low, high, 0x20));
    _mm256_storeu_ps(to + VEC_FLOATS, _mm256_permute2f128_ps(low, high, 0x31));
}

VEC_INLINE vcomplex vcomplex_load_interleaved(const float *from)
{
    const __m256 low = _mm256_loadu2_m128(from + 8, from);
    const __m256 high = _mm256_loadu2_m128(from + 12, from + 4);
    return (vcomplex){_mm256_shuffle_ps(low, high, 0x88), _mm256_shuffle_ps(low, high, 0xdd)};
}

#endif

#endif
