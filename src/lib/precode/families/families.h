/* The parts of the QAM and the paired family, for the schemes that build on them. */
#ifndef XY_LIB_PRECODE_FAMILIES_FAMILIES_H
#define XY_LIB_PRECODE_FAMILIES_FAMILIES_H

#include "lib/precode/scheme.h"

bool xy_qam_check(const xy_scheme *scheme, const xy_shape *shape, xy_error *error);
void xy_qam_create(xy_codec *codec);
/* For a scheme that moves bits: write one lane's plan. */
void xy_qam_plan_bits(xy_codec *codec, size_t lane, const size_t *bits);
void xy_qam_adopt(xy_codec *codec);
void xy_qam_encode(const xy_codec *codec, const uint16_t *labels, float *symbols, size_t uses);
void xy_qam_tune(xy_codec *codec);
void xy_qam_decide(const xy_codec *codec, const int16_t *samples, uint16_t *labels, size_t uses);

void xy_paired_create(xy_codec *codec);
void xy_paired_adopt(xy_codec *codec);
void xy_paired_encode(const xy_codec *codec, const uint16_t *labels, float *symbols, size_t uses);
void xy_paired_tune(xy_codec *codec);
void xy_paired_decide(const xy_codec *codec, const int16_t *samples, uint16_t *labels, size_t uses);

#endif
