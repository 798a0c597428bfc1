/* What section VI of the paper says, beside what the study finds. */
#ifndef XY_SIMULATOR_PAPER_CLAIMS_H
#define XY_SIMULATOR_PAPER_CLAIMS_H

#include "simulator/paper/study.h"

/* The paper reads its gains off plots, so closer than this is agreement. */
#define XY_AGREEMENT_DB 0.3

enum { XY_MOST_CLAIMS = 48 };

typedef struct xy_claim {
    const char *section;
    char what[120], paper[48], ours[80];
    enum { XY_AGREES, XY_DIFFERS, XY_NOT_GIVEN } verdict;
} xy_claim;

typedef struct xy_claims {
    size_t count;
    xy_claim at[XY_MOST_CLAIMS];
} xy_claims;

void xy_claims_check(const xy_study *study, xy_claims *claims);

#endif
