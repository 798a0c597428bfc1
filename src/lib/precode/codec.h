/* What the link needs of a codec and an SVD, beyond the public interface. */
#ifndef XY_LIB_PRECODE_CODEC_H
#define XY_LIB_PRECODE_CODEC_H

#include "lib/precode/code.h"
#include "lib/precode/traits.h"
#include "xylink/precode.h"

/* A coded block: its uses, the lanes that carry data, and the length of its words. */
typedef struct xy_block_geometry {
    size_t uses, tones;
    const size_t *lanes;
    size_t word_bits;
} xy_block_geometry;

/* The one scheme that can choose its own bits and code rate. */
#define XY_RATE_ADAPTIVE_SCHEME "svd-bicm"

/* Whether a scheme can carry this shape under this code. If not, the error says why. */
bool xy_scheme_check_code(const char *scheme, const xy_shape *shape, xy_code code, xy_error *error);

/* For that scheme. From now on, xy_codec_choose loads all of such a block together, and takes each
 * SNR for `margin_db` less. The geometry's lanes must outlive the codec. */
void xy_codec_adapt_rate(xy_codec *codec, const xy_block_geometry *geometry, double margin_db);

/* `code` itself; or for XY_CODE_AUTO, the rate that goes with the plan last chosen. */
xy_code xy_codec_rate(const xy_codec *codec, xy_code code);

/* For channel shaping, which puts its own in their place. */
float *xy_svd_edit_values(xy_svd *svd);
float *xy_svd_edit_v(xy_svd *svd);

/* For a scheme that needs no U, which takes a third of the work. xy_svd_u may then give NULL. */
void xy_svd_forgo_u(xy_svd *svd);

/* As xy_codec_span; 1 for a name that is not known. */
size_t xy_scheme_span(const char *name);

/* Why the scheme's receiver magnifies the error of its channel estimate where the channel is ill
 * conditioned; NULL if it does not. */
const char *xy_scheme_magnifies_error(const char *name);

/* The variance of an entry of the channels that it is tuned to from now on. It starts at 0. */
void xy_codec_set_estimate_error(xy_codec *codec, float variance);

/* Of the encoded symbols: [stream][lane]. Each lane's sum is 1. */
const float *xy_codec_symbol_power(const xy_codec *codec);

/* The symbols that TX sent, if the labels were decided right from `received`. Without `received`,
 * this is xy_codec_encode. */
void xy_codec_encode_as_heard(const xy_codec *codec, const uint16_t *labels, const float *received,
                              float *symbols, size_t uses);

/* The wrong bits of each stream and lane, over at most 8000 uses. Returns the wrong words. */
size_t xy_codec_count_errors(const xy_codec *codec, const uint16_t *sent, const uint16_t *decided,
                             size_t uses, uint16_t *errors);

/* The decoders' input has this many bits, with its sign. The points take up to half of its range.
 */
enum { XY_WHOLE_WORD_BITS = 15 };

/* From now on they get only the top `bits` of it, and the middle of what those stand for. 0 keeps
 * all. It does nothing to a scheme that has no fixed-point decoder. */
void xy_codec_set_word_bits(xy_codec *codec, size_t bits);
bool xy_scheme_is_fixed_point(const char *name);

/* What the decoders last saw: [use][stream][real, imaginary][lane], for at least one use. */
const int16_t *xy_codec_decoder_input(const xy_codec *codec);

/* What a run stores of one lane for the scheme's theory, in place of the squared singular values:
 * see xy_theory_errors and stored_theory.h. There may be none. */
size_t xy_scheme_stored_gain_count(const char *name, const xy_shape *link);
size_t xy_codec_stored_gain_count(const xy_codec *codec);
void xy_codec_stored_gains(const xy_codec *codec, const xy_svd *svd, size_t lane, double *gains);

/* Whether those gains follow only from H, and not from its singular values. */
bool xy_scheme_needs_whole_channel(const char *name);

/* Give a decoder that searches a tree this many steps for all its coming work. Once they are spent,
 * its decisions mean nothing. Returns what was left of the last limit. */
size_t xy_codec_limit_search(xy_codec *codec, size_t steps);

#endif
