/* The operations on shorts and bytes that AVX2 and AVX-512 share. */
#ifndef XY_LIB_KERNELS_VECTOR_VEC_X86_H
#define XY_LIB_KERNELS_VECTOR_VEC_X86_H

#include <immintrin.h>

VEC_INLINE vshort vshort_clamp(vshort value, vshort low, vshort high)
{
    return (vshort)_mm256_min_epi16(_mm256_max_epi16((__m256i)value, (__m256i)low), (__m256i)high);
}

VEC_INLINE vshort vshort_multiply_high(vshort a, vshort b)
{
    return (vshort)_mm256_mulhi_epi16((__m256i)a, (__m256i)b);
}

VEC_INLINE vwide vwide_dot(vshort a, vshort b, vshort c, vshort d)
{
    return (vwide){(vhalf)_mm256_madd_epi16(_mm256_unpacklo_epi16((__m256i)a, (__m256i)c),
                                            _mm256_unpacklo_epi16((__m256i)b, (__m256i)d)),
                   (vhalf)_mm256_madd_epi16(_mm256_unpackhi_epi16((__m256i)a, (__m256i)c),
                                            _mm256_unpackhi_epi16((__m256i)b, (__m256i)d))};
}

VEC_INLINE vwide vwide_min(vwide a, vwide b)
{
    return (vwide){(vhalf)_mm256_min_epi32((__m256i)a.low, (__m256i)b.low),
                   (vhalf)_mm256_min_epi32((__m256i)a.high, (__m256i)b.high)};
}

VEC_INLINE vshort vwide_less(vwide a, vwide b)
{
    return (vshort)_mm256_packs_epi32((__m256i)(a.low < b.low), (__m256i)(a.high < b.high));
}

VEC_INLINE vshort vwide_narrow(vwide value)
{
    return (vshort)_mm256_packs_epi32((__m256i)value.low, (__m256i)value.high);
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
