/* The singular values of a channel that has a chosen condition number. */
#ifndef XY_SIMULATOR_SIM_CONDITIONED_H
#define XY_SIMULATOR_SIM_CONDITIONED_H

#include "lib/base/error.h"
#include "lib/base/rng.h"
#include "modem/phy/spacing.h"

typedef struct xy_conditioned xy_conditioned;

/* For free(). The condition number spans the first `streams` values, as in the link's sweep. */
xy_conditioned *xy_conditioned_create(xy_spacing spacing, size_t nr, size_t nt, size_t streams,
                                      uint64_t seed, xy_error *error);

/* All the values, at unit mean power, of which those past the streams are 0. Only the native
 * spacing takes from `rng`: it starts from the values of a Rayleigh matrix. */
void xy_conditioned_draw(const xy_conditioned *conditioned, double cond, xy_rng *rng,
                         double *values);

#endif
