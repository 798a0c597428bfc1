/* What a sweep asks of the channel. Zeroed, it asks for nothing. */
#ifndef XY_MODEM_PHY_TARGET_H
#define XY_MODEM_PHY_TARGET_H

#include <math.h>

#include "modem/phy/spacing.h"

typedef struct xy_target {
    double cond; /* 0 leaves the channel's own */
    double snr_db;
    bool holds_snr;
    xy_spacing profile; /* even, unless a condition number is set for three streams or more */
} xy_target;

static inline bool xy_target_is_set(const xy_target *target)
{
    return target->cond > 0 || target->holds_snr;
}

/* Each is NaN if the target has none. */
static inline double xy_target_cond(const xy_target *target)
{
    return target->cond > 0 ? target->cond : NAN;
}

static inline double xy_target_snr_db(const xy_target *target)
{
    return target->holds_snr ? target->snr_db : NAN;
}

static inline bool xy_targets_equal(const xy_target *a, const xy_target *b)
{
    return a->cond == b->cond && a->holds_snr == b->holds_snr && a->snr_db == b->snr_db &&
           a->profile == b->profile;
}

/* "cond 4 at 20 dB", say. */
typedef struct xy_target_name {
    char text[64];
} xy_target_name;
xy_target_name xy_name_of_target(const xy_target *target);

#endif
