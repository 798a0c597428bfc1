/* Which target a sweep visits next. A bin is one scheme at one target. */
#ifndef XY_MEASURE_SWEEP_H
#define XY_MEASURE_SWEEP_H

#include "modem/phy/target.h"
#include "run/config/config.h"

/* Targets are numbered by their place in the sweep, and this index stands for none. */
enum { XY_NO_TARGET = XY_LIST_SIZE * XY_LIST_SIZE };

typedef struct xy_bin_count {
    uint64_t sent, reached,
        fell_short;  /* blocks: all; scored with no flag; scored but short of the SNR */
    uint64_t errors; /* in those with no flag: wrong bits, or with a code wrong codewords */
} xy_bin_count;

typedef struct xy_bin_counts {
    xy_bin_count at[XY_NO_TARGET + 1][XY_LIST_SIZE];
} xy_bin_counts;

typedef struct xy_sweep_progress {
    size_t bins, full, out_of_reach;
    double filled; /* the mean share of the blocks and the errors that a bin needs; or 1 out of
                      reach */
    size_t next;   /* XY_NO_TARGET once every bin is full or out of reach */
} xy_sweep_progress;

size_t xy_sweep_size(const xy_config *config);
xy_target xy_sweep_target(const xy_config *config, size_t index);
size_t xy_sweep_index(const xy_config *config, const xy_target *target);

/* Of a run that is no sweep. */
xy_target xy_held_target(const xy_config *config);

bool xy_is_out_of_reach(const xy_config *config, const xy_bin_count *bin);

/* The next target is drawn from the least visited of those that still need one, so each round has
 * an order of its own. It follows from the fills and the connection alone. */
xy_sweep_progress xy_sweep_next(const xy_config *config, const xy_bin_counts *bins,
                                uint32_t connection);

typedef struct xy_sweep_name {
    char text[1024];
} xy_sweep_name;

/* Its targets, as a list; empty if there is no sweep. */
xy_sweep_name xy_name_of_sweep(const xy_config *config);

#endif
