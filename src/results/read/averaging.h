/* One sounding's noise would sort a still channel's blocks into many bins of condition number. So
 * each block's singular values are averaged with its neighbours', as far as the channel stays. */
#ifndef XY_RESULTS_READ_AVERAGING_H
#define XY_RESULTS_READ_AVERAGING_H

#include "results/read/blocks.h"

typedef bool xy_averaged_visitor(void *context, const xy_parsed_block *block);

/* As xy_each_parsed_block. A block that was shaped to a condition number keeps its own values. */
bool xy_each_averaged_block(const xy_pool *pool, const xy_block_choice *choice,
                            xy_averaged_visitor *visit, void *context, xy_error *error);

/* The rms error that is left in a condition number, in dB, divided by the condition number. It is
 * taken from the first blocks, and is 0 if all of them were shaped. */
bool xy_find_resolution(const xy_pool *pool, double *error_db, xy_error *error);

#endif
