/* The vector layer: the compiler's vector types, and the few operations that C has no sign for.
 * An instruction set supplies these in a file of its own, and the kernels are written once:
 *
 *   vfloat_sqrt, vfloat_min, vfloat_max   the last two give `b` if `a` is NaN
 *   vfloat_sum, vfloat_reversed           of its lanes
 *   vint_any, vint_load_labels
 *   vshort_round                          of VEC_SHORTS floats, which are in range
 *   vshort_clamp, vshort_multiply_high    the second is (a * b) >> 16
 *   vwide_dot, vwide_min, vwide_less      the first is a * b + c * d
 *   vwide_narrow                          of values that fit
 *   vbyte_add, vbyte_subtract             both saturate
 *   vbyte_abs, vbyte_min, vbyte_max       the last two take magnitudes, from 0 to 128
 *   vbyte_signed, vbyte_any_negative      the first is a magnitude with another's sign
 *   vcomplex_load_interleaved, vcomplex_store_interleaved   as real, imaginary, real, ...
 *   vfloat_multiply_interleaved           complex numbers that stay so */
#ifndef XY_LIB_KERNELS_VECTOR_VEC_H
#define XY_LIB_KERNELS_VECTOR_VEC_H

#include <string.h>

#include "lib/kernels/levels.h"

#if defined(__AVX512F__)
#define VEC_BYTES 64
/* A group of lanes has only 16 shorts. */
#define VEC_SHORT_BYTES 32
#define VEC_NAME "avx512"
#define VEC_KERNEL(name) xy_avx512_##name
#define VEC_OPERATIONS "lib/kernels/vector/vec_avx512.h"
#elif defined(__AVX2__)
#define VEC_BYTES 32
#define VEC_SHORT_BYTES 32
#define VEC_NAME "avx2"
#define VEC_KERNEL(name) xy_avx2_##name
#define VEC_OPERATIONS "lib/kernels/vector/vec_avx2.h"
#elif defined(__aarch64__)
#define VEC_BYTES 16
#define VEC_SHORT_BYTES 16
#define VEC_NAME "neon"
#define VEC_KERNEL(name) xy_neon_##name
#define VEC_OPERATIONS "lib/kernels/vector/vec_neon.h"
#else
#error "no vector layer for this instruction set"
#endif

#define VEC_INLINE static inline __attribute__((always_inline))

enum { VEC_FLOATS = VEC_BYTES / 4, VEC_SHORTS = VEC_SHORT_BYTES / 2 };

typedef float vfloat __attribute__((vector_size(VEC_BYTES)));
typedef int32_t vint __attribute__((vector_size(VEC_BYTES)));
typedef uint32_t vuint __attribute__((vector_size(VEC_BYTES)));
typedef int16_t vshort __attribute__((vector_size(VEC_SHORT_BYTES)));
typedef int32_t vhalf __attribute__((vector_size(VEC_SHORT_BYTES)));

typedef int8_t vbyte __attribute__((vector_size(VEC_BYTES)));

typedef struct vcomplex {
    vfloat re, im;
} vcomplex;

/* As many 32-bit values as a vshort has lanes, in an order that only vwide_less and vwide_narrow
 * undo. */
typedef struct vwide {
    vhalf low, high;
} vwide;

void VEC_KERNEL(svd)(const xy_svd_batch *batch);
void VEC_KERNEL(equalise)(const xy_equaliser_batch *batch);
void VEC_KERNEL(map)(const xy_mapper *mapper, const xy_mapping *work);
void VEC_KERNEL(x_decide)(const xy_x_slicer *slicer, const xy_decisions *work);
void VEC_KERNEL(y_decide)(const xy_y_slicer *slicer, const xy_decisions *work);
void VEC_KERNEL(listed_decide)(const xy_listed_slicer *slicer, const xy_decisions *work);
void VEC_KERNEL(qam_decide)(const xy_axis *axis, const xy_decisions *work);
void VEC_KERNEL(joint_decide)(const xy_joint_slicer *slicer, const xy_decisions *work,
                              uint16_t *second_labels);

void VEC_KERNEL(demap)(const xy_soft_slicer *slicer, const xy_soft_decisions *work);
void VEC_KERNEL(joint_demap)(const xy_joint_slicer *slicer, const xy_soft_decisions *work,
                             int8_t *second_llrs);
size_t VEC_KERNEL(ldpc_decode)(const xy_ldpc_matrix *matrix, const int8_t *llrs, size_t words,
                               size_t most_iterations, uint8_t *bits);

void VEC_KERNEL(mix)(const float *in, const float *offset, const float *factors, float *out,
                     size_t count);
void VEC_KERNEL(pick_tones)(const xy_bin_rows *rows, const float *factor, const float *gains);
void VEC_KERNEL(place_tones)(const xy_bin_rows *rows, float factor);
void VEC_KERNEL(modulate64)(const xy_fft64_symbols *symbols, float factor);
void VEC_KERNEL(demodulate64)(const xy_fft64_symbols *symbols, const xy_fft64_tuning *tuning,
                              float *empties);
void VEC_KERNEL(derotate)(const xy_payload_part *part, const xy_derotation *by);
void VEC_KERNEL(expect)(const xy_payload_part *part, float *overlaps);
void VEC_KERNEL(sum_errors)(const xy_payload_part *part, const xy_derotation *by,
                            const xy_error_sums *sums);
void VEC_KERNEL(leave_out)(const xy_payload_part *part, const float *weights, float *leverages);
void VEC_KERNEL(uncover_pilots)(const xy_pilot_block *block, float *overlap);
void VEC_KERNEL(add_pilots)(const xy_pilot_block *block, const float *turn, float *energies);
void VEC_KERNEL(combine_alamouti)(const xy_alamouti_pair *pair, const float *turn, float *phase);
void VEC_KERNEL(shape_edges)(const xy_edge_shaping *shaping);
void VEC_KERNEL(mirror_tones)(const xy_tone_mirroring *work);
void VEC_KERNEL(cancel_image)(const xy_image_filter *image, const float *in, float *out,
                              size_t count);
void VEC_KERNEL(smooth_phase)(const xy_phase_smoothing *work);
void VEC_KERNEL(correlate)(const xy_symbol_rows *work, float *sums);
void VEC_KERNEL(add_rows)(const xy_symbol_rows *work, const float *factors, float scale);
size_t VEC_KERNEL(count_errors)(const xy_label_errors *work);
void VEC_KERNEL(add_noise)(uint64_t key, uint32_t first, float rms, float *samples, size_t count);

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

VEC_INLINE vint vint_load(const int32_t *from)
{
    vint value;
    memcpy(&value, from, sizeof value);
    return value;
}

VEC_INLINE vuint vuint_count_from(uint32_t first)
{
    static const int32_t steps[] = {0, 1, 2, 3, 4, 5, 6, 7, 8, 9, 10, 11, 12, 13, 14, 15};
    return first + (vuint)vint_load(steps);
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

VEC_INLINE vbyte vbyte_load(const int8_t *from)
{
    vbyte value;
    memcpy(&value, from, sizeof value);
    return value;
}

VEC_INLINE void vbyte_store(int8_t *to, vbyte value)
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

VEC_INLINE vcomplex vcomplex_product(vcomplex a, vcomplex b)
{
    return (vcomplex){a.re * b.re - a.im * b.im, a.re * b.im + a.im * b.re};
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

VEC_INLINE vfloat vcomplex_add_power(vfloat sum, vcomplex a)
{
    return sum + a.re * a.re + a.im * a.im;
}

#include VEC_OPERATIONS

#endif
