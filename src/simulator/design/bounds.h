/* The paper's bounds on the chance that one real pair of an X scheme is decoded wrongly. */
#ifndef XY_SIMULATOR_DESIGN_BOUNDS_H
#define XY_SIMULATOR_DESIGN_BOUNDS_H

#include "lib/precode/codebooks/codebook.h"
#include "simulator/design/population.h"

/* (38): the X-Code's union bound at high SNR, on 2x2 Rayleigh channels. The paper leaves out how
 * many pairs of points share each difference, and without that it is no bound. */
double xy_bound_38(const xy_codebook *code, double snr_db, bool as_printed);

/* (43): the X-Precoder's, from its minimum distance on each channel. */
double xy_bound_43(const xy_population *population, size_t pair, size_t bits_per_stream,
                   double snr_db);

/* An X-Code's BER by the union of its near neighbours: rough, but quick. */
double xy_x_union_ber(const xy_population *population, size_t pair, const xy_codebook *code,
                      double snr_db);

/* On Rayleigh channels, when the weakest subchannel that matters is number `weakest`, from 1. */
static inline size_t xy_diversity_order(const xy_shape *shape, size_t weakest)
{
    return (shape->nr - weakest + 1) * (shape->nt - weakest + 1);
}

#endif
