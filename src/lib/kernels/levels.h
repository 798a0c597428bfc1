/* What the dispatch table is made from, and the constants on which all levels must agree. */
#ifndef XY_LIB_KERNELS_LEVELS_H
#define XY_LIB_KERNELS_LEVELS_H

#include "lib/kernels/kernels.h"

enum { XY_JACOBI_SWEEPS = 24 };
/* On a matrix scaled to a largest entry of 1, two columns are left alone once their squared
 * correlation is below the tolerance, or either one's power is below the floor. */
#define XY_JACOBI_TOLERANCE 1e-12F
#define XY_JACOBI_FLOOR 1e-15F

/* For the equaliser. Y may leave a stream empty. Noise under this part of a stream's own gain would
 * be lost in rounding, and leave a rank-deficient channel singular. A response under the last is
 * none.
 */
#define XY_FRONT_LEAST_POWER 1e-6F
#define XY_FRONT_LEAST_NOISE 1e-6F
#define XY_FRONT_NOTHING 1e-30F

/* A check's message is m - m / 8 - 1, from the least other magnitude m up to this. That caps it at
 * 31. Under a higher cap, saturated sums decay and leave an error floor. */
enum { XY_MOST_LDPC_MAGNITUDE = 36 };

/* Odd multipliers with good avalanche, for the noise's hash. */
#define XY_HASH_FIRST 0x7feb352dU
#define XY_HASH_SECOND 0x846ca68bU

/* Of the differences between the samples on either side. They are the least-squares fit to an ideal
 * differentiator over the tones in use, which they match to -49 dB. */
static const float xy_slope_taps[XY_SLOPE_REACH] = {0.986612F, -0.473648F, 0.294838F, -0.200537F,
                                                    0.141033F, -0.099868F, 0.070021F, -0.047954F,
                                                    0.031627F, -0.019720F, 0.011280F, -0.005560F};

/* The lower half of the tones have negative frequencies, and none lies at DC. */
static inline size_t xy_bin_of_lane(size_t fft, size_t tones, size_t lane)
{
    return lane < tones / 2 ? fft - tones / 2 + lane : lane - tones / 2 + 1;
}

void xy_scalar_svd(const xy_svd_batch *batch);
void xy_scalar_equalise(const xy_equaliser_batch *batch);
void xy_scalar_map(const xy_mapper *mapper, const xy_mapping *work);
void xy_scalar_multiply(const xy_product *product);
void xy_scalar_quantise(const float *in, int16_t *out, size_t count);
void xy_scalar_x_decide(const xy_x_slicer *slicer, const xy_decisions *work);
void xy_scalar_y_decide(const xy_y_slicer *slicer, const xy_decisions *work);
void xy_scalar_listed_decide(const xy_listed_slicer *slicer, const xy_decisions *work);
void xy_scalar_qam_decide(const xy_axis *axis, const xy_decisions *work);
void xy_scalar_joint_decide(const xy_joint_slicer *slicer, const xy_decisions *work,
                            uint16_t *second_labels);
void xy_scalar_demap(const xy_soft_slicer *slicer, const xy_soft_decisions *work);
void xy_scalar_joint_demap(const xy_joint_slicer *slicer, const xy_soft_decisions *work,
                           int8_t *second_llrs);
size_t xy_scalar_ldpc_decode(const xy_ldpc_matrix *matrix, const int8_t *llrs, size_t words,
                             size_t most_iterations, uint8_t *bits);
void xy_scalar_mix(const float *in, const float *offset, const float *factors, float *out,
                   size_t count);
void xy_scalar_pick_tones(const xy_bin_rows *rows, const float *factor, const float *gains);
void xy_scalar_place_tones(const xy_bin_rows *rows, float factor);
void xy_scalar_modulate64(const xy_fft64_symbols *symbols, float factor);
void xy_scalar_demodulate64(const xy_fft64_symbols *symbols, const xy_fft64_tuning *tuning,
                            float *empties);
void xy_scalar_derotate(const xy_payload_part *part, const xy_derotation *by);
void xy_scalar_expect(const xy_payload_part *part, float *overlaps);
void xy_scalar_sum_errors(const xy_payload_part *part, const xy_derotation *by,
                          const xy_error_sums *sums);
void xy_scalar_leave_out(const xy_payload_part *part, const float *weights, float *leverages);
void xy_scalar_uncover_pilots(const xy_pilot_block *block, float *overlap);
void xy_scalar_add_pilots(const xy_pilot_block *block, const float *turn, float *energies);
void xy_scalar_combine_alamouti(const xy_alamouti_pair *pair, const float *turn, float *phase);
void xy_scalar_shape_edges(const xy_edge_shaping *shaping);
void xy_scalar_mirror_tones(const xy_tone_mirroring *work);
void xy_scalar_cancel_image(const xy_image_filter *image, const float *in, float *out,
                            size_t count);
void xy_scalar_smooth_phase(const xy_phase_smoothing *work);
void xy_scalar_correlate(const xy_symbol_rows *work, float *sums);
void xy_scalar_add_rows(const xy_symbol_rows *work, const float *factors, float scale);
size_t xy_scalar_count_errors(const xy_label_errors *work);
void xy_scalar_add_noise(uint64_t key, uint32_t first, float rms, float *samples, size_t count);

extern const xy_kernels xy_avx2_kernels, xy_avx512_kernels, xy_neon_kernels;

#endif
