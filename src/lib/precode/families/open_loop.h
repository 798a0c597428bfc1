/* Spatial multiplexing with no precoder: what zf, mmse and ml share. Their errors depend on V. */
#ifndef XY_LIB_PRECODE_FAMILIES_OPEN_LOOP_H
#define XY_LIB_PRECODE_FAMILIES_OPEN_LOOP_H

#include "lib/base/algebra/matrices.h"
#include "lib/base/algebra/matrix.h"
#include "lib/precode/families/families.h"

bool xy_open_loop_check(const xy_scheme *scheme, const xy_shape *shape, xy_error *error);

/* The triangle R of the channel's QR, as gains: each squared diagonal entry; and then, column by
 * column, the real and imaginary parts of the entries above it, over that diagonal entry. */
size_t xy_triangle_gain_count(const xy_shape *shape);
void xy_triangle_gains(const xy_codec *codec, const xy_svd *svd, size_t lane, double *gains);
void xy_draw_triangle_gains(const xy_shape *shape, const double *values, xy_rng *rng,
                            double *gains);

/* Back from such gains, to R's transpose. */
void xy_triangle_of_gains(size_t streams, const double *gains, xy_matrix *lower);

/* For a sampled theory. It differs from channel to channel, and not from SNR to SNR. */
uint64_t xy_seed_of_gains(size_t streams, const double *gains);

/* The QR of the effective channel, on the group of lanes from `first`. Q^H, times `scale`, becomes
 * their combiner, and `lower` is R's transpose. `order` is as for xy_matrices_lq. */
void xy_combine_by_qr(xy_codec *codec, const float *effective, size_t first, float scale,
                      xy_matrices *lower, xy_row_order *order);

#endif
