/* One scheme's gain over another in dB, from curves that were measured in turns at the same SNRs.
 */
#ifndef XY_STATS_GAIN_H
#define XY_STATS_GAIN_H

#include <stdbool.h>

#include "stats/interval.h"

/* Index 0 is the baseline. */
typedef struct xy_paired_point {
    double snr_db[2];
    const xy_batches *batches[2];
    /* The BER in theory, at so many dB under this point, or NULL. The curve bends as it does, or is
     * straight on a side whose context is NULL. */
    double (*theory)(const void *context, double loss_db);
    const void *contexts[2];
} xy_paired_point;

typedef struct xy_gain {
    double db, low, high;
} xy_gain;

typedef enum xy_error_kind { XY_BIT_ERRORS, XY_CODEWORD_ERRORS } xy_error_kind;

/* The points ascend in SNR. The gain is NaN unless both curves cross `rate` between two of them.
 * Its 95% interval leaves the same stretch of time out of both curves, so drift that they share
 * cancels. It also allows for what is not known of a curve between its points. */
xy_gain xy_gain_at(const xy_paired_point *points, size_t count, xy_error_kind kind, double rate);

#endif
