/* A scheme of your own, written for one channel at a time, in floating point. Once registered, its
 * name works wherever a built-in one does.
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
} xy_scheme_descriptor;

/* Call it before any thread uses the library. The descriptor and its name are copied. */
bool xy_scheme_register(const xy_scheme_descriptor *descriptor, xy_error *error);

#pragma GCC visibility pop

#ifdef __cplusplus
}
#endif

#endif
