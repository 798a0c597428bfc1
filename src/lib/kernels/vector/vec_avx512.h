/* AVX-512's part of the vector layer. */
#ifndef XY_LIB_KERNELS_VECTOR_VEC_AVX512_H
#define XY_LIB_KERNELS_VECTOR_VEC_AVX512_H

#include "lib/kernels/vector/vec_x86.h"

VEC_INLINE vfloat vfloat_sqrt(vfloat value)
{
    return _mm512_sqrt_ps(value);
}

VEC_INLINE vfloat vfloat_max(vfloat a, vfloat b)
{
    return _mm512_max_ps(a, b);
}

VEC_INLINE vfloat vfloat_min(vfloat a, vfloat b)
{
    return _mm512_min_ps(a, b);
}

VEC_INLINE float vfloat_sum(vfloat value)
{
    return _mm512_reduce_add_ps(value);
}

VEC_INLINE vfloat vfloat_reversed(vfloat value)
{
    return _mm512_permutexvar_ps((__m512i)(VEC_FLOATS - 1 - vuint_count_from(0)), value);
}

VEC_INLINE vfloat vfloat_multiply_interleaved(vfloat a, vfloat b)
{
    return _mm512_fmaddsub_ps(a, _mm512_moveldup_ps(b),
                              _mm512_permute_ps(a, 0xb1) * _mm512_movehdup_ps(b));
}

VEC_INLINE bool vint_any(vint mask)
{
    return _mm512_test_epi32_mask((__m512i)mask, (__m512i)mask) != 0;
}

VEC_INLINE vint vint_load_labels(const uint16_t *from)
{
    return (vint)_mm512_cvtepu16_epi32(_mm256_loadu_si256((const void *)from));
}

VEC_INLINE vshort vshort_round(const vfloat *parts)
{
    return (vshort)_mm512_cvtepi32_epi16(_mm512_cvtps_epi32(parts[0]));
}

VEC_INLINE void vcomplex_store_interleaved(float *to, vcomplex value)
{
    const vuint counted = vuint_count_from(0), from = (counted >> 1) + (counted & 1) * VEC_FLOATS;
    _mm512_storeu_ps(to, _mm512_permutex2var_ps(value.re, (__m512i)from, value.im));
    _mm512_storeu_ps(to + VEC_FLOATS,
                     _mm512_permutex2var_ps(value.re, (__m512i)(from + VEC_FLOATS / 2), value.im));
}

VEC_INLINE vcomplex vcomplex_load_interleaved(const float *from)
{
    const vfloat low = vfloat_load(from), high = vfloat_load(from + VEC_FLOATS);
    const vuint even = 2 * vuint_count_from(0);
    return (vcomplex){_mm512_permutex2var_ps(low, (__m512i)even, high),
                      _mm512_permutex2var_ps(low, (__m512i)(even + 1), high)};
}

VEC_INLINE vbyte vbyte_add(vbyte a, vbyte b)
{
    return (vbyte)_mm512_adds_epi8((__m512i)a, (__m512i)b);
}

VEC_INLINE vbyte vbyte_subtract(vbyte a, vbyte b)
{
    return (vbyte)_mm512_subs_epi8((__m512i)a, (__m512i)b);
}

VEC_INLINE vbyte vbyte_min(vbyte a, vbyte b)
{
    return (vbyte)_mm512_min_epu8((__m512i)a, (__m512i)b);
}

VEC_INLINE vbyte vbyte_max(vbyte a, vbyte b)
{
    return (vbyte)_mm512_max_epu8((__m512i)a, (__m512i)b);
}

VEC_INLINE vbyte vbyte_abs(vbyte value)
{
    return (vbyte)_mm512_abs_epi8((__m512i)value);
}

VEC_INLINE vbyte vbyte_signed(vbyte magnitude, vbyte sign)
{
    return (vbyte)_mm512_mask_sub_epi8((__m512i)magnitude, _mm512_movepi8_mask((__m512i)sign),
                                       _mm512_setzero_si512(), (__m512i)magnitude);
}

VEC_INLINE bool vbyte_any_negative(vbyte value)
{
    return _mm512_movepi8_mask((__m512i)value) != 0;
}

#endif
