/* AVX2's part of the vector layer. */
#ifndef XY_LIB_KERNELS_VECTOR_VEC_AVX2_H
#define XY_LIB_KERNELS_VECTOR_VEC_AVX2_H

#include "lib/kernels/vector/vec_x86.h"

VEC_INLINE vfloat vfloat_sqrt(vfloat value)
{
    return _mm256_sqrt_ps(value);
}

VEC_INLINE vfloat vfloat_max(vfloat a, vfloat b)
{
    return _mm256_max_ps(a, b);
}

VEC_INLINE vfloat vfloat_min(vfloat a, vfloat b)
{
    return _mm256_min_ps(a, b);
}

VEC_INLINE float vfloat_sum(vfloat value)
{
    const __m128 four = _mm256_castps256_ps128(value) + _mm256_extractf128_ps(value, 1),
                 two = four + _mm_movehl_ps(four, four);
    return two[0] + two[1];
}

VEC_INLINE vfloat vfloat_reversed(vfloat value)
{
    return _mm256_permutevar8x32_ps(value, (__m256i)(VEC_FLOATS - 1 - vuint_count_from(0)));
}

VEC_INLINE vfloat vfloat_multiply_interleaved(vfloat a, vfloat b)
{
    return _mm256_fmaddsub_ps(a, _mm256_moveldup_ps(b),
                              _mm256_permute_ps(a, 0xb1) * _mm256_movehdup_ps(b));
}

VEC_INLINE bool vint_any(vint mask)
{
    return _mm256_movemask_ps((__m256)mask) != 0;
}

VEC_INLINE vint vint_load_labels(const uint16_t *from)
{
    return (vint)_mm256_cvtepu16_epi32(_mm_loadu_si128((const void *)from));
}

VEC_INLINE vshort vshort_round(const vfloat *parts)
{
    const __m256i packed =
        _mm256_packs_epi32(_mm256_cvtps_epi32(parts[0]), _mm256_cvtps_epi32(parts[1]));
    return (vshort)_mm256_permute4x64_epi64(packed, 0xd8);
}

VEC_INLINE void vcomplex_store_interleaved(float *to, vcomplex value)
{
    _mm256_storeu2_m128(to + 8, to, _mm256_unpacklo_ps(value.re, value.im));
    _mm256_storeu2_m128(to + 12, to + 4, _mm256_unpackhi_ps(value.re, value.im));
}

VEC_INLINE vcomplex vcomplex_load_interleaved(const float *from)
{
    const __m256 low = _mm256_loadu2_m128(from + 8, from);
    const __m256 high = _mm256_loadu2_m128(from + 12, from + 4);
    return (vcomplex){_mm256_shuffle_ps(low, high, 0x88), _mm256_shuffle_ps(low, high, 0xdd)};
}

VEC_INLINE vbyte vbyte_add(vbyte a, vbyte b)
{
    return (vbyte)_mm256_adds_epi8((__m256i)a, (__m256i)b);
}

VEC_INLINE vbyte vbyte_subtract(vbyte a, vbyte b)
{
    return (vbyte)_mm256_subs_epi8((__m256i)a, (__m256i)b);
}

VEC_INLINE vbyte vbyte_min(vbyte a, vbyte b)
{
    return (vbyte)_mm256_min_epu8((__m256i)a, (__m256i)b);
}

VEC_INLINE vbyte vbyte_max(vbyte a, vbyte b)
{
    return (vbyte)_mm256_max_epu8((__m256i)a, (__m256i)b);
}

VEC_INLINE vbyte vbyte_abs(vbyte value)
{
    return (vbyte)_mm256_abs_epi8((__m256i)value);
}

VEC_INLINE vbyte vbyte_signed(vbyte magnitude, vbyte sign)
{
    return (vbyte)_mm256_sign_epi8((__m256i)magnitude, (__m256i)(sign | 1));
}

VEC_INLINE bool vbyte_any_negative(vbyte value)
{
    return _mm256_movemask_epi8((__m256i)value) != 0;
}

#endif
