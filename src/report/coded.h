/* What a coded link could reach on a channel. */
#ifndef XY_REPORT_CODED_H
#define XY_REPORT_CODED_H

#include "report/blocks.h"

/* Shannon's, in bits for the block, with its power waterfilled over its data tones and all their
 * singular values. */
double xy_capacity_of(const xy_parsed_block *block);

#endif
