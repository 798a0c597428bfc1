/* The processes that share one `xylink sim`. The build takes ranks_mpi.c or ranks_alone.c. */
#ifndef XY_APPS_XYLINK_SIM_RANKS_H
#define XY_APPS_XYLINK_SIM_RANKS_H

#include "simulator/sim/sim.h"

bool xy_ranks_join(xy_team *team, xy_error *error);

/* Whether `ok` holds on every rank. */
bool xy_ranks_agree(const xy_team *team, bool ok);

#endif
