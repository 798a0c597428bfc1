/* What a store says of where its run came from, and of how it ended. */
#ifndef XY_MEASURE_RUN_META_H
#define XY_MEASURE_RUN_META_H

#include "link/params.h"
#include "measure/sweep.h"
#include "radio/port.h"
#include "store/store.h"

/* Write what a run starts with, or check that a resumed one has the same link. Nothing is
 * committed. */
bool xy_begin_run(const xy_link_params *params, const xy_port *port, xy_store *store,
                  xy_error *error);

/* That RX has ended cleanly, and how far a sweep has come. */
bool xy_end_run(xy_store *store, const xy_sweep_progress *sweep, xy_error *error);

/* Refuse an end whose level or gain is not that of the blocks so far, since the two SNRs would be
 * pooled. Both texts are facts, as lines of key=value. */
bool xy_check_same_gains(const xy_link_params *params, xy_end end, const char *earlier,
                         const char *now, xy_error *error);

/* A new scheme needs blocks of its own, so a run's limit counts from the resume that added one.
 * These are the blocks before that. */
uint64_t xy_blocks_before_limit(const xy_config *config, xy_store *store);

#endif
