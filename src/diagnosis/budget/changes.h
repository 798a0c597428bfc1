/* Error that is linear in the sent symbols: the channel was not what the pilots said. */
#ifndef XY_DIAGNOSIS_BUDGET_CHANGES_H
#define XY_DIAGNOSIS_BUDGET_CHANGES_H

#include "diagnosis/budget/error_vector.h"

/* Legendre's polynomials over the payload, with a mean square of 1. A smooth change is fitted with
 * the first few. */
enum { XY_ENVELOPES = 3 };
void xy_make_envelope(size_t order, size_t symbols, float *envelope);

/* Take it out, from the simplest change to the most general. `basis` has room for two rows for each
 * stream. It is left with the sent symbols and their trend in time, orthonormal on each tone. */
void xy_split_changes(xy_error_vector *vector, xy_field *basis);

#endif
