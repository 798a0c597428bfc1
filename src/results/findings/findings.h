/* What the files that make the findings share. */
#ifndef XY_RESULTS_FINDINGS_FINDINGS_H
#define XY_RESULTS_FINDINGS_FINDINGS_H

#include "results/analyse/analysis.h"

/* With a larger share of its tones unresolved, a scheme's theory is not to be trusted. */
#define XY_FEW_UNRESOLVED 0.05

typedef struct xy_finding_sink {
    void (*visit)(void *context, const char *text);
    void *context;
} xy_finding_sink;

XY_PRINTF(2, 3) void xy_say(const xy_finding_sink *to, const char *format, ...);

/* What went wrong in one run, which the analysis is of; and what holds for a setting's results as a
 * whole (findings.c). */
void xy_say_of_run(const xy_analysis *analysis, const xy_finding_sink *to);
void xy_say_of_results(const xy_analysis *analysis, const xy_finding_sink *to);

/* Of a run that did not reach its end, and of results that rest on too little (length.c).
 */
void xy_say_if_partial(const xy_run *run, const xy_finding_sink *to);
void xy_say_if_short(const xy_analysis *analysis, const xy_finding_sink *to);

/* Each cause of loss that the budget found, and any loss that it did not (budget.c). */
void xy_say_causes(const xy_analysis *analysis, const xy_finding_sink *to);

/* Of the sweep: missed targets, its profile and its gains (sweep.c). */
void xy_say_sweep(const xy_analysis *analysis, const xy_finding_sink *to);

#endif
