/* What the link needs of a codec and an SVD, beyond the public interface. */
#ifndef XY_PRECODE_INSIDE_H
#define XY_PRECODE_INSIDE_H

#include "xylink/precode.h"

/* For channel shaping, which puts its own in their place. */
float *xy_svd_edit_values(xy_svd *svd);

/* Of the encoded symbols: [stream][lane]. Each lane's sum is 1. */
const float *xy_codec_symbol_power(const xy_codec *codec);

/* Whether the precoder sends each stream on its own subchannel alone. */
bool xy_codec_keeps_subchannels(const xy_codec *codec);

/* The symbols that TX sent, if the labels were decided right from `received`. Without `received`,
 * this is xy_codec_encode. */
void xy_codec_encode_as_heard(const xy_codec *codec, const uint16_t *labels, const float *received,
                              float *symbols, size_t uses);

/* The wrong bits of each stream and lane, over at most 8000 uses. Returns the wrong words. */
size_t xy_codec_count_errors(const xy_codec *codec, const uint16_t *sent, const uint16_t *decided,
                             size_t uses, uint16_t *errors);

/* What the decoders last saw: [use][stream][real, imaginary][lane], for at least one use. */
const int16_t *xy_codec_decoder_input(const xy_codec *codec);

/* What the scheme's theory takes in place of the squared singular values, on one lane. There is one
 * for each stream, or none. */
size_t xy_codec_gain_count(const xy_codec *codec);
void xy_codec_stream_gains(const xy_codec *codec, const xy_svd *svd, size_t lane, double *gains);

#endif
