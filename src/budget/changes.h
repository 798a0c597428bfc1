/* Error that is linear in the sent symbols: the channel was not what the pilots said. */
#ifndef XY_BUDGET_CHANGES_H
#define XY_BUDGET_CHANGES_H

#include "budget/error_vector.h"

/* Take it out, from the simplest change to the most general. `basis` has room for two rows for each
 * stream. It is left with the sent symbols and their trend in time, orthonormal on each tone. */
void xy_split_changes(xy_error_vector *vector, xy_field *basis);

#endif
