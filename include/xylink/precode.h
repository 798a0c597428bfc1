/* libxylink: X- and Y-precoding over the SVD of a MIMO channel, with fixed-point ML decoders.
 *
 * Every call works on a batch of independent channels, the *lanes*: subcarriers, or channel draws.
 * The lane count is a multiple of XY_LANE_GROUP. Arrays are laid out so that lanes are adjacent:
 *
 *   a complex matrix     float    [row][column][real, imaginary][lane]
 *   complex vectors      float    [use][entry][real, imaginary][lane]
 *   singular values      float    [index][lane], largest first
 *   labels (the bits)    uint16_t [use][stream][lane]
 *   a plan               uint16_t [pair][lane]
 *
 * The total transmit power is 1, so `noise` is N0 / P_T, the inverse of the paper's gamma.
 * Only the create functions and xy_exact_rates allocate. An object serves one thread at a time.
 * No `error` may be NULL. */
#ifndef XYLINK_PRECODE_H
#define XYLINK_PRECODE_H

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

#include "xylink/error.h"

#ifdef __cplusplus
extern "C" {
#endif

#pragma GCC visibility push(default)

enum {
    XY_MAX_ANTENNAS = 8,
    XY_MAX_PAIRS = XY_MAX_ANTENNAS / 2,
    XY_LANE_GROUP = 16,
};

/* Pair k couples streams k and streams - 1 - k, counted from 0. */
typedef struct xy_shape {
    size_t nt, nr;  /* antennas, each up to XY_MAX_ANTENNAS */
    size_t streams; /* subchannels in use */
    size_t bits;    /* per channel use, over all streams */
} xy_shape;

/* The scheme names, by index; NULL past the last. */
const char *xy_scheme_name(size_t index);

/* A name may go on to give its streams, as in arith-mber:1, and then its bits, as in svd:4b;
 * alamouti always has two streams. This is `shape` with those, which is the shape to use with that
 * name. A fixed code may go on to give its angles or shares, as in x-code@15.8 or y-code@0.2/0.05.
 */
xy_shape xy_scheme_shape(const char *scheme, const xy_shape *shape);

/* Whether a scheme exists and can carry this shape. If not, the error says what would work. */
bool xy_scheme_check(const char *scheme, const xy_shape *shape, xy_error *error);

/* The thin SVD, H = U diag(values) V^H. Its rank is the smaller of nr and nt. U is nr x rank, and V
 * is nt x rank. */
typedef struct xy_svd xy_svd;

typedef enum xy_svd_method {
    XY_SVD_JACOBI, /* batched over the lanes */
    XY_SVD_LAPACK, /* the reference, lane by lane */
} xy_svd_method;

xy_svd *xy_svd_create(size_t nr, size_t nt, size_t lanes, xy_svd_method method, xy_error *error);
void xy_svd_destroy(xy_svd *svd);

/* False if `channel` (nr x nt) is not finite. The results hold until the next call. */
bool xy_svd_execute(xy_svd *svd, const float *channel);
const float *xy_svd_u(const xy_svd *svd);
const float *xy_svd_values(const xy_svd *svd);
const float *xy_svd_v(const xy_svd *svd);

/* One scheme at one shape. A transmitter calls choose, precoder and encode. A receiver calls
 * set_plan, tune and decode: it needs the transmitter's plan, and never V. */
typedef struct xy_codec xy_codec;

xy_codec *xy_codec_create(const char *scheme, const xy_shape *shape, size_t lanes, xy_error *error);
void xy_codec_destroy(xy_codec *codec);

/* Choose a plan for the channel, and adopt it. */
void xy_codec_choose(xy_codec *codec, const xy_svd *svd, float noise);

/* The adopted plan, and the bits that each of its entries needs (0 if there is no choice). */
const uint16_t *xy_codec_plan(const xy_codec *codec);
size_t xy_codec_plan_bits(const xy_codec *codec);

/* Adopt a transmitter's plan. False, with nothing changed, if an entry names no codebook. */
bool xy_codec_set_plan(xy_codec *codec, const uint16_t *plan);

/* How many low bits of each label are carried under the adopted plan: [stream][lane]. */
const uint8_t *xy_codec_label_bits(const xy_codec *codec);

/* Write the nt x streams matrix that takes encoded symbols to the antennas. */
void xy_codec_precoder(const xy_codec *codec, const xy_svd *svd, float *precoder);

/* The uses in one space-time block: 2 for alamouti, and 1 for the others. Encode and decode a
 * multiple of it. */
size_t xy_codec_span(const xy_codec *codec);

/* Labels to symbols, `streams` for each use. Bits above a label's width are ignored. */
void xy_codec_encode(const xy_codec *codec, const uint16_t *labels, float *symbols, size_t uses);

/* The product of an nr x nt channel and a precoder, for a receiver that knows both. */
void xy_codec_effective(const xy_codec *codec, const float *channel, const float *precoder,
                        float *effective);

/* Prepare to decode through `effective`, the nr x streams product of channel and precoder. */
void xy_codec_tune(xy_codec *codec, const float *effective, float noise);

/* Received vectors, nr entries for each use, to labels. */
void xy_codec_decode(xy_codec *codec, const float *received, uint16_t *labels, size_t uses);

/* out = matrix * in, on every lane and for every use. `out` must not overlap `in`. */
void xy_codec_multiply(const xy_codec *codec, const float *matrix, size_t rows, size_t columns,
                       const float *in, float *out, size_t uses);

typedef struct xy_error_rates {
    double ber;
    double wer; /* a word is one whole channel use */
} xy_error_rates;

/* Exact error rates with perfect channel knowledge, from the first `streams` singular values.
 * arith-mber's are approximate, and those of the -dmin schemes and ml are sampled to about 1%. The
 * rates of thp, zf, mmse and ml depend on U or V, so they are the mean over random ones. Those and
 * alamouti take all the values, up to the rank. A WER that is not known is NaN. */
bool xy_exact_rates(const char *scheme, const xy_shape *shape, const double *singular_values,
                    double noise, xy_error_rates *rates, xy_error *error);

#pragma GCC visibility pop

#ifdef __cplusplus
}
#endif

#endif
