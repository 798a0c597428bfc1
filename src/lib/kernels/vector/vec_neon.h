/* NEON's part of the vector layer. */
#ifndef XY_LIB_KERNELS_VECTOR_VEC_NEON_H
#define XY_LIB_KERNELS_VECTOR_VEC_NEON_H

#include <arm_neon.h>

VEC_INLINE vfloat vfloat_sqrt(vfloat value)
{
    return vsqrtq_f32(value);
}

VEC_INLINE vfloat vfloat_max(vfloat a, vfloat b)
{
    return vfloat_select(a > b, a, b);
}

VEC_INLINE vfloat vfloat_min(vfloat a, vfloat b)
{
    return vfloat_select(a < b, a, b);
}

VEC_INLINE float vfloat_sum(vfloat value)
{
    return vaddvq_f32(value);
}

VEC_INLINE vfloat vfloat_reversed(vfloat value)
{
    return vrev64q_f32(vextq_f32(value, value, 2));
}

VEC_INLINE vfloat vfloat_multiply_interleaved(vfloat a, vfloat b)
{
    return a * vtrn1q_f32(b, b) + vrev64q_f32(a) * vtrn2q_f32(b, b) * (vfloat){-1, 1, -1, 1};
}

VEC_INLINE bool vint_any(vint mask)
{
    return vmaxvq_u32((vuint)mask) != 0;
}

VEC_INLINE vint vint_load_labels(const uint16_t *from)
{
    return (vint)vmovl_u16(vld1_u16(from));
}

VEC_INLINE vshort vshort_round(const vfloat *parts)
{
    return vmovn_high_s32(vmovn_s32(vcvtnq_s32_f32(parts[0])), vcvtnq_s32_f32(parts[1]));
}

VEC_INLINE vshort vshort_clamp(vshort value, vshort low, vshort high)
{
    return vminq_s16(vmaxq_s16(value, low), high);
}

VEC_INLINE vshort vshort_multiply_high(vshort a, vshort b)
{
    return vuzp2q_s16((vshort)vmull_s16(vget_low_s16(a), vget_low_s16(b)),
                      (vshort)vmull_high_s16(a, b));
}

VEC_INLINE vwide vwide_dot(vshort a, vshort b, vshort c, vshort d)
{
    return (vwide){
        vmlal_s16(vmull_s16(vget_low_s16(a), vget_low_s16(b)), vget_low_s16(c), vget_low_s16(d)),
        vmlal_high_s16(vmull_high_s16(a, b), c, d)};
}

VEC_INLINE vwide vwide_min(vwide a, vwide b)
{
    return (vwide){vminq_s32(a.low, b.low), vminq_s32(a.high, b.high)};
}

VEC_INLINE vshort vwide_less(vwide a, vwide b)
{
    return vuzp1q_s16((vshort)(a.low < b.low), (vshort)(a.high < b.high));
}

VEC_INLINE void vcomplex_store_interleaved(float *to, vcomplex value)
{
    const float32x4x2_t parts = {{value.re, value.im}};
    vst2q_f32(to, parts);
}

VEC_INLINE vcomplex vcomplex_load_interleaved(const float *from)
{
    const float32x4x2_t parts = vld2q_f32(from);
    return (vcomplex){parts.val[0], parts.val[1]};
}

VEC_INLINE vshort vwide_narrow(vwide value)
{
    return vuzp1q_s16((vshort)value.low, (vshort)value.high);
}

VEC_INLINE vbyte vbyte_add(vbyte a, vbyte b)
{
    return vqaddq_s8(a, b);
}

VEC_INLINE vbyte vbyte_subtract(vbyte a, vbyte b)
{
    return vqsubq_s8(a, b);
}

VEC_INLINE vbyte vbyte_min(vbyte a, vbyte b)
{
    return (vbyte)vminq_u8((uint8x16_t)a, (uint8x16_t)b);
}

VEC_INLINE vbyte vbyte_max(vbyte a, vbyte b)
{
    return (vbyte)vmaxq_u8((uint8x16_t)a, (uint8x16_t)b);
}

VEC_INLINE vbyte vbyte_abs(vbyte value)
{
    return vabsq_s8(value);
}

VEC_INLINE vbyte vbyte_signed(vbyte magnitude, vbyte sign)
{
    return vbslq_s8(vcltzq_s8(sign), vnegq_s8(magnitude), magnitude);
}

VEC_INLINE bool vbyte_any_negative(vbyte value)
{
    return vminvq_s8(value) < 0;
}

#endif
