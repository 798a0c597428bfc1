/* What the files that make the findings share. */
#ifndef XY_REPORT_FINDINGS_H
#define XY_REPORT_FINDINGS_H

#include "report/outputs.h"

/* With a larger share of its tones unresolved, a scheme's theory is not to be trusted. */
#define XY_FEW_UNRESOLVED 0.05

typedef struct xy_audience {
    xy_finding_visitor *visit;
    void *context;
} xy_audience;

XY_PRINTF(2, 3) void xy_say(const xy_audience *to, const char *format, ...);

/* Each cause of loss that the budget found, and any loss that it did not (findings_budget.c). */
void xy_say_causes(const xy_analysis *analysis, const xy_audience *to);

/* Of the sweep: missed targets, its profile and its gains (findings_sweep.c). */
void xy_say_sweep(const xy_analysis *analysis, const xy_audience *to);

#endif
