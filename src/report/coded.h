/* What a coded link could reach on a channel. */
#ifndef XY_REPORT_CODED_H
#define XY_REPORT_CODED_H

#include "report/blocks.h"

/* Shannon's, in bits for the block, with its power waterfilled over its data tones and all their
 * singular values. */
double xy_capacity_of(const xy_parsed_block *block);

/* The condition numbers between `low` and `high` at which a shaped channel's information per bit
 * crosses what the code needs. Returns how many were written. */
size_t xy_predicted_thresholds(const xy_analysis *analysis, size_t scheme, const xy_target *target,
                               xy_range conds, double *thresholds, size_t room);

#endif
