/* Which scheme has the lowest error rate, over a few ranges of the condition number. */
#ifndef XY_REPORT_WINNERS_H
#define XY_REPORT_WINNERS_H

#include "report/analysis.h"

typedef struct xy_lead {
    xy_range cond;
    size_t leader;
    enum { XY_LED, XY_NO_ERRORS, XY_ALL_FAILED } outcome;
    unsigned ahead_of, level_with, undecided_from; /* the other schemes, as bits */
} xy_lead;

/* Of the curve that starts at this slice. Returns how many there are: none if its schemes cannot be
 * compared, or if memory has run out. */
enum { XY_MOST_LEADS = 32 };
size_t xy_find_leads(const xy_analysis *analysis, const xy_slice *first, xy_lead *leads);

#endif
