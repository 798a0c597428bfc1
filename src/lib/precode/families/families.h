/* The parts of the QAM and the paired family, for the schemes that build on them. */
#ifndef XY_LIB_PRECODE_FAMILIES_FAMILIES_H
#define XY_LIB_PRECODE_FAMILIES_FAMILIES_H

#include "lib/precode/scheme.h"

bool xy_qam_check(const xy_scheme *scheme, const xy_shape *shape, xy_error *error);
void xy_qam_create(xy_codec *codec);
/* For a scheme that moves bits: the plan of one pair, and of the group of lanes from `first`. */
uint16_t xy_qam_plan_entry(size_t strong_bits, size_t weak_bits);
void xy_qam_plan_group(xy_codec *codec, size_t first, const xy_loading *loading);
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
