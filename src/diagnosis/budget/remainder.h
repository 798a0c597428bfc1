/* The error that fits no signature, and where it sits. */
#ifndef XY_DIAGNOSIS_BUDGET_REMAINDER_H
#define XY_DIAGNOSIS_BUDGET_REMAINDER_H

#include "diagnosis/budget/error_vector.h"

/* Give what is left, less the thermal noise, to the last two parts. */
void xy_split_remainder(xy_error_vector *vector);

#endif
