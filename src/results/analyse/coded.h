/* What a coded link could reach on a channel. */
#ifndef XY_RESULTS_ANALYSE_CODED_H
#define XY_RESULTS_ANALYSE_CODED_H

#include "results/read/blocks.h"

/* Shannon's, in bits for each OFDM symbol, with its power waterfilled over the block's data tones
 * and all their singular values: as they were used, or the channel's own. */
double xy_capacity_of(const xy_parsed_block *block, bool as_used);

#endif
