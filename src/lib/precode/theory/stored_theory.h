/* A run's report loads no plug-in. So RX stores, in place of a plug-in's gains, what its theory
 * gives at a few losses, and the report reads between those. */
#ifndef XY_LIB_PRECODE_THEORY_STORED_THEORY_H
#define XY_LIB_PRECODE_THEORY_STORED_THEORY_H

#include "lib/precode/scheme.h"

extern const xy_scheme xy_scheme_stored;

/* The gains are a 1 for each stream, and then each pair's BER at each loss. */
size_t xy_stored_gain_count(const xy_shape *shape);

#endif
