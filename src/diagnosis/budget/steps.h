/* Error from one chain whose gain or phase steps inside the payload. */
#ifndef XY_DIAGNOSIS_BUDGET_STEPS_H
#define XY_DIAGNOSIS_BUDGET_STEPS_H

#include "diagnosis/budget/error_vector.h"

typedef struct xy_step_finder {
    xy_field terms, error; /* room for one radio's ports, and for a trial fit */
} xy_step_finder;

void xy_step_finder_make(xy_step_finder *finder, xy_arena *arena, const xy_layout *layout);

/* After xy_split_changes, which has left only the step's sharp edge. `basis` is from there. */
void xy_split_step(xy_step_finder *finder, xy_error_vector *vector, const xy_field *basis);

#endif
