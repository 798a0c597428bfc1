/* A scheme of your own: a list of codebooks or of precoders, or three functions that work on one
 * channel at a time, in floating point. Once registered, its name works wherever a built-in one
 * does.
 *
 * Matrices are stored row by row, and a complex value is two floats: real, then imaginary. Each
 * stream carries bits / streams bits in the low bits of its label. The functions may be called from
 * several threads at once, and must not allocate or block. */
#ifndef XYLINK_SCHEME_H
#define XYLINK_SCHEME_H

#include "xylink/precode.h"

#ifdef __cplusplus
extern "C" {
#endif

#pragma GCC visibility push(default)

/* H = U diag(values) V^H, where the rank is the smaller of nr and nt. */
typedef struct xy_scheme_channel {
    const float *h;      /* nr x nt */
    const float *u, *v;  /* nr x rank, and nt x rank */
    const float *values; /* real, largest first */
    float noise;         /* on each receive antenna, against a total transmit power of 1 */
} xy_scheme_channel;

typedef struct xy_scheme_descriptor {
    size_t size;      /* sizeof(xy_scheme_descriptor), so that later versions can add fields */
    const char *name; /* up to 31 lower-case letters, digits and dashes */

    /* Write the nt x streams precoder, at any scale: it is scaled to a total power of 1. A scheme
     * with a choice of codebooks also writes its plan, one entry for each pair of streams. */
    void (*precoder)(const xy_shape *shape, const xy_scheme_channel *channel, float *precoder,
                     uint16_t *plan);
    /* The labels of one channel use to its symbols, each with a mean power of 1 / streams. */
    void (*map)(const xy_shape *shape, const uint16_t *plan, const uint16_t *labels,
                float *symbols);
    /* The nr received values to labels. `effective` is the nr x streams product of the channel and
     * the precoder. */
    void (*decide)(const xy_shape *shape, const uint16_t *plan, const float *effective, float noise,
                   const float *received, uint16_t *labels);

    /* The rest may be left zero. */

    /* How many values a plan's entry can take. The link carries up to 256. */
    size_t plan_entries;
    /* Each stream's exact BER from the streams' gains. Without it, a report's theory is empty. */
    void (*theory)(const xy_shape *shape, const double *gains, double *ber);
    /* Those gains, each a power over the noise. By default they are the squared singular values. */
    void (*stream_gains)(const xy_shape *shape, const xy_scheme_channel *channel, double *gains);
    /* NULL if the scheme can carry this shape, or else a sentence that says what it can. */
    const char *(*check)(const xy_shape *shape);
} xy_scheme_descriptor;

/* What one real pair of subchannels carries, while its condition number is in a range. */
typedef struct xy_own_codebook {
    double up_to_cond;    /* rising from one to the next; INFINITY in the last */
    size_t size;          /* the same power of two in all, from 2 to 256 */
    const double *points; /* [label][strong, weak], at any scale */
} xy_own_codebook;

/* What takes a pair's two square QAM symbols to its subchannels, while its condition number is in a
 * range. The link's bits set the QAM's size. */
typedef struct xy_own_precoder {
    double up_to_cond;      /* as above */
    double matrix[2][2][2]; /* [strong, weak][symbol][real, imaginary], at any scale */
} xy_own_precoder;

/* Any thread may call these. They copy what they are given. To register the
 * same scheme again does nothing. */
bool xy_scheme_register(const xy_scheme_descriptor *descriptor, xy_error *error);
bool xy_codebooks_register(const char *name, const xy_own_codebook *codebooks, size_t count,
                           xy_error *error);
bool xy_precoders_register(const char *name, const xy_own_precoder *precoders, size_t count,
                           xy_error *error);

/* The exact error rates of two streams that carry this codebook, as xy_exact_rates gives them. It
 * needs no registering, and up_to_cond is ignored. */
bool xy_codebook_rates(const xy_own_codebook *codebook, const double singular_values[2],
                       double noise, xy_error_rates *rates, xy_error *error);

/* The same for a precoder that carries `bits` in all. They are sampled to about 1%, with the same
 * random numbers in every call. */
bool xy_precoder_rates(const xy_own_precoder *precoder, size_t bits,
                       const double singular_values[2], double noise, xy_error_rates *rates,
                       xy_error *error);

/* A plug-in is a shared object that defines these two, with XY_PLUGIN(.name = "mine", ...). The
 * version changes if a plug-in that was built with older headers would no longer work. */
#define XY_PLUGIN_VERSION 1
extern const unsigned xy_plugin_version;
extern const xy_scheme_descriptor xy_plugin_scheme;

#define XY_PLUGIN(...)                                                                             \
    const unsigned xy_plugin_version = XY_PLUGIN_VERSION;                                          \
    const xy_scheme_descriptor xy_plugin_scheme = {.size = sizeof(xy_scheme_descriptor),           \
                                                   __VA_ARGS__}

#pragma GCC visibility pop

#ifdef __cplusplus
}
#endif

#endif
