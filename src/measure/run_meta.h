/* What a store says of where its run came from. */
#ifndef XY_MEASURE_RUN_META_H
#define XY_MEASURE_RUN_META_H

#include "link/params.h"
#include "radio/port.h"
#include "store/store.h"

/* Write what a run starts with, or check that a resumed one has the same link. */
bool xy_begin_run(const xy_link_params *params, const xy_port *port, xy_store *store,
                  xy_error *error);

#endif
