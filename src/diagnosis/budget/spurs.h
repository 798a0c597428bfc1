/* Error on a few tones that the guards do not have: a spur that is there only while TX sends. */
#ifndef XY_DIAGNOSIS_BUDGET_SPURS_H
#define XY_DIAGNOSIS_BUDGET_SPURS_H

#include "diagnosis/budget/error_vector.h"

/* How often each tone has had one lately. It starts zeroed. */
typedef struct xy_spur_votes {
    float share[XY_MAX_LANES];
} xy_spur_votes;

/* From the error that fits no signature. */
void xy_vote_on_spurs(xy_spur_votes *votes, const xy_error_vector *vector);

/* Two blocks in a row say so, or three that it has gone. */
static inline bool xy_has_spur(const xy_spur_votes *votes, size_t lane)
{
    return votes->share[lane] > 0.4F;
}

#endif
