/* The SVD and the schemes on ordinary arrays, for any number of channels.
 *
 * All arrays are row-major, with the channel as their first index. A complex number is two floats
 * in a row. The rest is as in xylink/precode.h, which is faster for data that is already in lanes.
 */
#ifndef XYLINK_ARRAYS_H
#define XYLINK_ARRAYS_H

#include "xylink/soft.h"

#ifdef __cplusplus
extern "C" {
#endif

#pragma GCC visibility push(default)

/* H = U diag(values) V^H. `h` is [count][nr][nt], `u` [count][nr][rank], `values` [count][rank] and
 * `vh` [count][rank][nt]. */
bool xy_array_svd(const float *h, size_t count, size_t nr, size_t nt, float *u, float *values,
                  float *vh, xy_error *error);

/* What a scheme has chosen for each channel. */
typedef struct xy_array_choices {
    float *precoder;     /* [channel][nt][streams] */
    uint8_t *label_bits; /* [channel][streams] */
    uint16_t *plan;      /* [channel][pairs] */
} xy_array_choices;

typedef struct xy_array_codec xy_array_codec;

/* One scheme on the channels `h`, which are [count][nr][nt]. It fills the arrays of `choices`. */
xy_array_codec *xy_array_codec_create(const char *scheme, const xy_shape *shape, const float *h,
                                      size_t count, float noise, const xy_array_choices *choices,
                                      xy_error *error);
void xy_array_codec_destroy(xy_array_codec *codec);

/* `labels` and `symbols` are [channel][use][stream]. */
bool xy_array_encode(xy_array_codec *codec, const uint16_t *labels, size_t uses, float *symbols,
                     xy_error *error);

/* `received` is [channel][use][nr]. `effective` is [channel][nr][streams], or NULL for each channel
 * times its precoder. Bits above a label's width are 0. */
bool xy_array_decode(xy_array_codec *codec, const float *received, const float *effective,
                     size_t uses, uint16_t *labels, xy_error *error);

/* The same, to [channel][use][stream][XY_LABEL_BITS] counts, as in xylink/soft.h. */
bool xy_array_demap(xy_array_codec *codec, const float *received, const float *effective,
                    size_t uses, int8_t *llrs, xy_error *error);

#pragma GCC visibility pop

#ifdef __cplusplus
}
#endif

#endif
