/* What a coded link could reach on a channel. */
#ifndef XY_RESULTS_ANALYSE_CODED_H
#define XY_RESULTS_ANALYSE_CODED_H

#include "results/read/blocks.h"

/* Shannon's, in bits for the block, with its power waterfilled over its data tones and all their
 * singular values. */
double xy_capacity_of(const xy_parsed_block *block);

#endif
