/* What the parts of the mixed family share. Each pair of subchannels carries two square QAM symbols
 * through a complex 2x2 matrix, which the pair's condition number picks from a list. The first
 * symbol's label is filed under the strong stream, and the second's under the weak one. */
#ifndef XY_LIB_PRECODE_FAMILIES_MIXED_H
#define XY_LIB_PRECODE_FAMILIES_MIXED_H

#include "lib/precode/scheme.h"

/* One pair's decoder (mixed_decoder.c). */
typedef struct xy_mixed_decoder {
    xy_joint_slicer joint;
    xy_x_slicer real; /* the same arrays, for matrices that are all real */
} xy_mixed_decoder;

xy_mixed_decoder xy_mixed_decoder_take(xy_codec *codec);

/* `mixers` has each lane's matrix. */
void xy_mixed_decoder_tune(xy_codec *codec, size_t pair, const float *mixers, float noise,
                           const xy_mixed_decoder *decoder);
void xy_mixed_decide(const xy_codec *codec, size_t pair, const xy_mixed_decoder *decoder,
                     bool is_real, const int16_t *samples, uint16_t *labels, size_t uses);
void xy_mixed_demap(const xy_codec *codec, size_t pair, const xy_mixed_decoder *decoder,
                    const int16_t *samples, int8_t *llrs, size_t uses);

/* The errors in both symbols, each of `bits` bits. `sigma` is the noise on each real axis, against
 * the strong subchannel's gain. */
xy_symbol_errors xy_mixer_errors(const xy_mixer *mixer, size_t bits, double beta, double sigma,
                                 size_t samples, uint64_t seed);

#endif
