/* Error that follows the symbols before or after: paths outside the cyclic prefix. */
#ifndef XY_DIAGNOSIS_BUDGET_ECHOES_H
#define XY_DIAGNOSIS_BUDGET_ECHOES_H

#include "diagnosis/budget/error_vector.h"

typedef struct xy_echo_finder xy_echo_finder;

/* `layout` must outlive it. */
xy_echo_finder *xy_echo_finder_create(const xy_layout *layout, xy_error *error);
void xy_echo_finder_destroy(xy_echo_finder *finder);

/* Correlate each chain's error with what the antennas sent, at every such delay, and take the
 * significant paths out. `basis` is from xy_split_changes. */
void xy_split_echoes(xy_echo_finder *finder, xy_error_vector *vector, const xy_field *basis);

#endif
