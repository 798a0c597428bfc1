/* What a scheme supplies. A scheme is one file and one row in schemes.c. Schemes that differ only
 * in their codebooks share a family, which does the work on the lanes. */
#ifndef XY_PRECODE_SCHEME_H
#define XY_PRECODE_SCHEME_H

#include "base/arena.h"
#include "kernels/kernels.h"
#include "precode/codebook.h"
#include "precode/theory.h"

typedef struct xy_scheme xy_scheme;

struct xy_codec {
    const xy_scheme *scheme;
    const xy_kernels *kernels;
    xy_shape shape;
    size_t lanes;

    float noise; /* as given to choose */
    uint16_t *plan;
    size_t plan_entries; /* how many values an entry can take */
    uint8_t *label_bits; /* [stream][lane] */
    float *power;        /* [stream][lane]; each lane's sum is 1 */

    float *combiner; /* streams x nr: from the antennas to the decoder's input */
    float *gain;     /* [stream][lane]: each stream's amplitude over its noise */
    float *combined;
    int16_t *quantised;

    void *state; /* the family's own */
    xy_arena arena;
};

typedef struct xy_family {
    bool (*check)(const xy_scheme *scheme, const xy_shape *shape, xy_error *error);
    /* Take `state` and its tables from the arena, and set plan_entries. */
    void (*create)(xy_codec *codec);
    /* Write the plan. NULL if there is nothing to choose. */
    void (*choose)(xy_codec *codec, const xy_svd *svd, float noise);
    /* Derive label_bits and power from the plan. */
    void (*adopt)(xy_codec *codec);
    void (*precoder)(const xy_codec *codec, const xy_svd *svd, float *precoder);
    void (*encode)(const xy_codec *codec, const uint16_t *labels, float *symbols, size_t uses);
    /* The combiner gives unbiased symbols. Fold the decoder's scale into it; set the slicers. */
    void (*tune)(xy_codec *codec);
    void (*decide)(const xy_codec *codec, const int16_t *samples, uint16_t *labels, size_t uses);
    /* `snr` holds each subchannel's squared singular value over the noise. */
    void (*theory)(xy_theory *theory, const double *snr, xy_pair_errors *pairs);
} xy_family;

typedef struct xy_loading {
    double power[XY_MAX_ANTENNAS]; /* on each subchannel, at any scale */
    size_t bits[XY_MAX_ANTENNAS];
} xy_loading;

struct xy_scheme {
    const char *name;
    const xy_family *family;

    /* For the paired family: */
    xy_codebook_kind kind;
    xy_codebook (*design)(const xy_shape *shape, size_t pair, double beta);
    /* The condition number beyond which the design stops changing. NULL if it never changes. */
    double (*settles_at)(const xy_shape *shape);

    /* For the QAM family: change an even loading to suit these SNRs. NULL leaves it even. */
    void (*load)(const xy_shape *shape, const double *snr, xy_loading *loading);
    bool moves_bits;
    enum { XY_MIX_NONE, XY_MIX_UNDO_U, XY_MIX_DFT } mixer;
};

extern const xy_family xy_paired_family, xy_qam_family;
extern const xy_scheme xy_scheme_svd, xy_scheme_x_code, xy_scheme_x_precoder, xy_scheme_y_code,
    xy_scheme_y_precoder, xy_scheme_ci, xy_scheme_ee, xy_scheme_arith_mber, xy_scheme_svd_loaded;

/* The scheme of this name, if it can carry the shape. */
const xy_scheme *xy_scheme_find(const char *name, const xy_shape *shape, xy_error *error);

static inline size_t xy_bits_per_stream(const xy_shape *shape)
{
    return shape->bits / shape->streams;
}

/* Parts that families share. */
const xy_scheme *xy_theory_scheme(const xy_theory *theory);
bool xy_check_bits_per_stream(const xy_scheme *scheme, const xy_shape *shape, size_t multiple,
                              xy_error *error);
void xy_precode_with_v(const xy_codec *codec, const xy_svd *svd, float *precoder);
xy_axis xy_axis_take(xy_arena *arena, size_t lanes);
/* Space `size` points along the axis, and return their step. */
int xy_axis_set(const xy_axis *axis, size_t lane, size_t size);

#endif
