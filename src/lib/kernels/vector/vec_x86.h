/* The operations on shorts that AVX2 and AVX-512 share. */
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

#endif
