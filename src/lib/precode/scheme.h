/* What a scheme supplies. A scheme is one file and one row in schemes.c. Schemes that differ only
 * in their codebooks share a family, which does the work on the lanes. */
#ifndef XY_LIB_PRECODE_SCHEME_H
#define XY_LIB_PRECODE_SCHEME_H

#include "lib/base/algebra/matrices.h"
#include "lib/base/arena.h"
#include "lib/base/rng.h"
#include "lib/kernels/kernels.h"
#include "lib/precode/codebooks/mixer.h"
#include "lib/precode/codec.h"
#include "lib/precode/theory/region_rates.h"
#include "lib/precode/theory/theory.h"
#include "xylink/scheme.h"

/* Uses decoded in one pass: few enough for the scratch buffers to stay in cache. */
enum { XY_DECODE_BATCH = 8 };
_Static_assert((int)XY_DECODE_BATCH >= XY_MAX_ANTENNAS, "the buffer must hold a precoder too");

typedef struct xy_scheme xy_scheme;

/* A user's angles or shares for a fixed code, outer pair first, as in x-code@15.8. */
typedef struct xy_own_code {
    size_t count;
    double at[XY_MAX_PAIRS];
} xy_own_code;

struct xy_codec {
    const xy_scheme *scheme;
    xy_own_code own;
    const xy_kernels *kernels;
    xy_shape shape;
    size_t lanes;

    float noise;          /* as given to choose */
    float estimate_error; /* see xy_codec_set_estimate_error */
    uint16_t *plan;
    size_t plan_entries; /* how many values an entry can take */
    uint8_t *label_bits; /* [stream][lane] */
    uint16_t *label_masks;
    float *power; /* of the symbols: [stream][lane]; each lane's sum is 1 */

    float *combiner;  /* streams x nr: from the antennas to the decoder's input */
    float *gain;      /* [stream][lane]: each stream's amplitude over its noise */
    bool needs_gains; /* soft decisions always do */
    float *combined;
    int16_t *quantised;
    size_t search_steps; /* see xy_codec_limit_search */
    size_t dropped_bits; /* see xy_codec_set_word_bits */

    void *state;        /* the family's own */
    void *scheme_state; /* for a scheme that builds on a family */
    xy_arena arena;
};

typedef struct xy_family {
    unsigned traits; /* that all its schemes have: see xy_trait */
    bool (*check)(const xy_scheme *scheme, const xy_shape *shape, xy_error *error);
    /* Take `state` and its tables from the arena, and set plan_entries. */
    void (*create)(xy_codec *codec);
    /* Write the plan, and keep what else the precoder and the encoder need of the channel. May
     * be NULL. */
    void (*choose)(xy_codec *codec, const xy_svd *svd);
    /* Derive label_bits and power from the plan. */
    void (*adopt)(xy_codec *codec);
    void (*precoder)(const xy_codec *codec, const xy_svd *svd, float *precoder);
    void (*encode)(const xy_codec *codec, const uint16_t *labels, float *symbols, size_t uses);
    /* At RX, where the labels alone do not tell the symbols. May be NULL. */
    void (*encode_as_heard)(const xy_codec *codec, const uint16_t *labels, const float *received,
                            float *symbols, size_t uses);
    /* Set the combiner and the gains from the effective channel. */
    void (*equalise)(xy_codec *codec, const float *effective, float noise);
    /* The combiner gives unbiased symbols. Fold the decoder's scale into it; set the slicers.
     * May be NULL. */
    void (*tune)(xy_codec *codec);
    /* Change the combined samples before they are quantised. May be NULL. */
    void (*condition)(float *samples, const xy_codec *codec, size_t uses);
    void (*decide)(const xy_codec *codec, const int16_t *samples, uint16_t *labels, size_t uses);
    /* In place of the combiner and `decide`: from the antennas straight to labels. May be NULL. */
    void (*decode)(xy_codec *codec, const float *received, uint16_t *labels, size_t uses);
    /* LLRs from the samples that `decide` takes. If it is NULL, demapper.c searches the points of
     * each real pair or axis. */
    void (*demap)(const xy_codec *codec, const int16_t *samples, int8_t *llrs, size_t uses);
    /* `snr` is that of xy_theory_errors. */
    void (*theory)(xy_theory *theory, const double *snr, xy_pair_errors *pairs);
    /* For a pair that is no real codebook: its errors under a rule of xy_theory_of_pair. */
    xy_symbol_errors (*sampled_errors)(const xy_theory *theory, size_t rule, double beta,
                                       double sigma, size_t samples);
    /* As xy_theory_jumps, where a list gives them. May be NULL. */
    size_t (*jumps)(const xy_theory *theory, double *betas, size_t room);
} xy_family;

/* Of each subchannel, on a group of lanes. */
typedef struct xy_loading {
    double snr[XY_MAX_ANTENNAS][XY_LANE_GROUP];   /* from 1e-20 to 1e20 */
    double power[XY_MAX_ANTENNAS][XY_LANE_GROUP]; /* at any scale */
    int32_t bits[XY_MAX_ANTENNAS][XY_LANE_GROUP];
} xy_loading;

/* A pair's codebook on a menu, and its power against an even split. */
typedef struct xy_pick {
    size_t entry;
    float power;
} xy_pick;

typedef struct xy_listed_codebook {
    double up_to_beta;
    xy_codebook codebook;
} xy_listed_codebook;

/* For a scheme that sends a real codebook on each pair of subchannels. It has a design, a menu or
 * a user's list. */
typedef struct xy_pair_codebooks {
    xy_codebook_kind kind;
    xy_codebook (*design)(const xy_shape *shape, size_t pair, double beta);
    /* The condition number beyond which the design stops changing. NULL if it never changes. */
    double (*settles_at)(const xy_shape *shape);

    const size_t *entries; /* of the menu or the list */
    xy_codebook (*entry)(const xy_shape *shape, size_t entry);
    void (*pick)(const xy_shape *shape, const double *snr, xy_pick *picks);
    const xy_listed_codebook *listed;

} xy_pair_codebooks;

/* For a scheme that sends two QAM symbols through a complex matrix on each pair. */
typedef struct xy_pair_mixers {
    const xy_ranged_mixer *for_qam[XY_MAX_CODEBOOK_BITS / 2]; /* a list for 4-QAM, 16-QAM... */
    /* The matrices are as RX should see them, so TX raises the weak row by beta. It also gives the
     * pairs the powers that make their distances equal. */
    bool are_received;
} xy_pair_mixers;

/* For a scheme that sends QAM on each stream. */
typedef struct xy_qam_streams {
    /* Change an even loading to suit its SNRs. NULL leaves it even. */
    void (*load)(const xy_shape *shape, xy_loading *loading);
    enum { XY_MIX_NONE, XY_MIX_UNDO_U, XY_MIX_DFT } mixer;
} xy_qam_streams;

struct xy_scheme {
    const char *name;
    const xy_family *family;
    unsigned traits; /* besides its family's: see xy_trait */
    const char *why_no_llrs;
    const char *magnifies_error; /* how, if it does so with the error of RX's channel estimate */
    size_t span;                 /* of a space-time code, in uses; it has as many streams */

    /* Where the errors depend on more than the singular values: each stream's gain on one lane;
     * and, optionally, the gains of a random channel with these singular values, at a noise of 1.
     */
    void (*stream_gains)(const xy_codec *codec, const xy_svd *svd, size_t lane, double *gains);
    void (*draw_gains)(const xy_shape *shape, const double *values, xy_rng *rng, double *gains);
    size_t (*gain_count)(const xy_shape *shape); /* NULL for one for each stream */

    /* Each family reads only its own. */
    xy_pair_codebooks pairs;
    xy_pair_mixers mixers;
    xy_qam_streams qam;
    const xy_scheme_descriptor *descriptor; /* of a user's own functions */
};

extern const xy_family xy_paired_family, xy_qam_family, xy_listed_family, xy_mixed_family;
extern const xy_scheme xy_scheme_x_code, xy_scheme_x_precoder, xy_scheme_y_code,
    xy_scheme_y_precoder;

/* Those that a program has added (registry.c); NULL past the last. */
const xy_scheme *xy_registered_scheme(size_t index);

/* Without its name. The descriptor must outlive it. */
xy_scheme xy_scheme_described_by(const xy_scheme_descriptor *descriptor);

/* Its precoder, scaled to the power of the other schemes', and its plan. Both start zeroed. */
void xy_described_precoder(const xy_scheme_descriptor *descriptor, const xy_shape *shape,
                           const xy_scheme_channel *channel, xy_cf *precoder, uint16_t *plan);

/* The scheme of this name, if it can carry the shape. */
const xy_scheme *xy_scheme_find(const char *name, const xy_shape *shape, xy_own_code *own,
                                xy_error *error);

/* The scheme's design, or the user's. */
xy_codebook xy_scheme_design(const xy_scheme *scheme, const xy_shape *shape, const xy_own_code *own,
                             size_t pair, double beta);

static inline bool xy_has_trait(const xy_scheme *scheme, xy_trait trait)
{
    return (scheme->traits | scheme->family->traits) & trait;
}

static inline size_t xy_bits_per_stream(const xy_shape *shape)
{
    return shape->bits / shape->streams;
}

static inline size_t xy_span_of(const xy_scheme *scheme)
{
    return scheme->span ? scheme->span : 1;
}

static inline size_t xy_gain_count_of(const xy_scheme *scheme, const xy_shape *shape)
{
    return scheme->gain_count     ? scheme->gain_count(shape)
           : scheme->stream_gains ? shape->streams
                                  : 0;
}

static inline size_t xy_weak_of(const xy_codec *codec, size_t pair)
{
    return codec->shape.streams - 1 - pair;
}

/* Parts that families share. */
const xy_scheme *xy_theory_scheme(const xy_theory *theory);
/* Whether a sampled theory should be good by itself, and not only in the mean over many calls. */
bool xy_theory_wants_precision(const xy_theory *theory);
bool xy_check_bits_per_stream(const xy_scheme *scheme, const xy_shape *shape, size_t multiple,
                              xy_error *error);
bool xy_check_pairs(const xy_scheme *scheme, const xy_shape *shape, xy_error *error);
bool xy_check_moving_bits(const xy_scheme *scheme, const xy_shape *shape, xy_error *error);
void xy_mmse_equaliser(xy_codec *codec, const float *effective, float noise);
/* Up to XY_DECODE_BATCH uses through the combiner, into `combined`. */
void xy_codec_combine(xy_codec *codec, const float *received, size_t uses);
/* Each stream's squared singular value over the noise. */
void xy_snr_on_lane(const xy_codec *codec, const xy_svd *svd, size_t lane, double *snr);
/* The same into a loading, for the group of lanes from `first`; and from one list, for theory. */
void xy_snr_on_group(const xy_codec *codec, const xy_svd *svd, size_t first, xy_loading *loading);
void xy_snr_on_every_lane(const double *snr, size_t streams, xy_loading *loading);
/* On such a group: V's first `columns` columns, times the conjugate transpose of `mix`. */
void xy_precode_with_mix(const xy_codec *codec, const xy_svd *svd, size_t first,
                         const xy_matrices *mix, size_t columns, float *precoder);
/* On such a group: V, with each column at its share of the power. */
void xy_precode_with_powers(const xy_codec *codec, const xy_svd *svd, size_t first,
                            const xy_loading *loading, float *precoder);
void xy_precode_with_v(const xy_codec *codec, const xy_svd *svd, float *precoder);
void xy_precode_with_identity(const xy_codec *codec, const xy_svd *svd, float *precoder);
/* V, with each pair's columns scaled by its amplitude: [pair][lane]. */
void xy_precode_with_pairs(const xy_codec *codec, const xy_svd *svd, const float *amplitudes,
                           float *precoder);

#endif
