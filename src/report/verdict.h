/* What a setting's results are worth. It is settled once, after the analysis, and the terminal and
 * the page only show it. */
#ifndef XY_REPORT_VERDICT_H
#define XY_REPORT_VERDICT_H

#include "report/analysis.h"

/* From the best to the worst. */
typedef enum xy_trust { XY_TRUSTED, XY_UNCHECKED, XY_HAS_FINDINGS, XY_DOUBTED } xy_trust;

/* Something that a reader must know before trusting the figure, in a sentence or two. */
typedef struct xy_finding {
    struct xy_finding *next;
    char text[];
} xy_finding;

/* The means over one run's blocks. Those of a merge would be no run's. NaN where unknown. */
typedef struct xy_conditions {
    double age_ms, drift_cycles, leak_db, clock_ppm, distortion, snr;
} xy_conditions;

typedef struct xy_verdict {
    xy_trust trust;
    const char *headline;
    char grounds[1200]; /* what it rests on, and which limit was passed */
    xy_finding *findings, *last_finding;
    xy_conditions *conditions; /* for each run */
    xy_arena arena;
} xy_verdict;

/* Starts zeroed. Free it afterwards, whether or not this succeeds. */
bool xy_judge(const xy_analysis *analysis, xy_verdict *verdict, xy_error *error);
void xy_verdict_free(xy_verdict *verdict);

#endif
