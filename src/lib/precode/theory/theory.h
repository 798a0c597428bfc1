/* What a scheme would achieve with perfect channel knowledge, pair by pair. */
#ifndef XY_LIB_PRECODE_THEORY_THEORY_H
#define XY_LIB_PRECODE_THEORY_THEORY_H

#include "lib/precode/traits.h"

enum { XY_MOST_GAINS = XY_MAX_ANTENNAS * XY_MAX_ANTENNAS };

/* For a rate that is sampled to about 1%. */
enum { XY_EXACT_SAMPLES = 1 << 15 };

typedef struct xy_theory xy_theory;

typedef enum xy_theory_mode {
    XY_THEORY_EXACT,     /* integrates on every call */
    XY_THEORY_TABULATED, /* for many calls; gives no word errors for the paired schemes */
} xy_theory_mode;

/* For one channel use. */
typedef struct xy_pair_errors {
    double bits, wrong_bits;
    double log_all_right;
} xy_pair_errors;

xy_theory *xy_theory_create(const char *scheme, const xy_shape *shape, xy_theory_mode mode,
                            xy_error *error);
/* For a plug-in that is not loaded, from the gains of xy_codec_stored_gains. */
xy_theory *xy_theory_create_stored(const xy_shape *shape, bool exists, xy_error *error);
void xy_theory_destroy(xy_theory *theory);

/* `snr` holds each stream's squared singular value over the noise, largest first; or the
 * gains of xy_codec_stored_gains, where the scheme has its own. Of those, the first one for each
 * stream is a power over the noise too, and the rest do not change with the noise. Only for a
 * theory that exists. */
void xy_theory_errors(xy_theory *theory, const double *snr, xy_pair_errors *pairs);
bool xy_theory_has_own_gains(const xy_theory *theory);
size_t xy_theory_gain_count(const xy_theory *theory);
bool xy_theory_exists(const xy_theory *theory);
bool xy_theory_has(const xy_theory *theory, xy_trait trait);

/* Whether xy_theory_rates has an answer. */
bool xy_theory_follows_from_values(const xy_theory *theory);

/* As xy_exact_rates; NaN where that refuses the scheme. */
xy_error_rates xy_theory_rates(xy_theory *theory, const double *singular_values, double noise);

/* The condition numbers at which the scheme's error rate jumps. Returns how many were written. */
size_t xy_theory_jumps(const xy_theory *theory, double *betas, size_t room);

/* How many singular values the channel has. */
static inline size_t xy_rank_of(const xy_shape *shape)
{
    return shape->nr < shape->nt ? shape->nr : shape->nt;
}

/* With an odd number of streams, the middle one is a pair by itself. */
static inline size_t xy_pairs_of(const xy_shape *shape)
{
    return (shape->streams + 1) / 2;
}

static inline size_t xy_pair_of_stream(const xy_shape *shape, size_t stream)
{
    return stream < xy_pairs_of(shape) ? stream : shape->streams - 1 - stream;
}

/* For the families. `rule` names the codebook: a fixed code's pair, or an entry of a menu. The
 * SNRs are those of xy_rate_table_ber. */
const xy_shape *xy_theory_shape(const xy_theory *theory);
xy_pair_errors xy_theory_of_pair(xy_theory *theory, size_t rule, double strong_snr,
                                 double weak_snr);

#endif
