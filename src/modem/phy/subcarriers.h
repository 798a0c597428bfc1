/* The subcarriers of an OFDM symbol, or *tones* for short. Each lies in one lane of the vectors. */
#ifndef XY_MODEM_PHY_SUBCARRIERS_H
#define XY_MODEM_PHY_SUBCARRIERS_H

#include "lib/base/maths.h"
#include "lib/kernels/kernels.h"

enum { XY_MAX_FFT = 256, XY_MAX_LANES = XY_MAX_FFT * 7 / 8 };

/* The tones in use lie along the lanes, from the lowest frequency up, without DC. */
typedef struct xy_grid {
    size_t fft, cyclic_prefix, symbol, tones, lanes;
    const xy_kernels *kernels; /* for its lanes; NULL where xy_kernels_select fails */
} xy_grid;

xy_grid xy_grid_of(size_t fft, size_t cyclic_prefix);

static inline int xy_tone_of_lane(const xy_grid *grid, size_t lane)
{
    return (int)lane - (int)grid->tones / 2 + (lane >= grid->tones / 2);
}

/* One complex entry: this many cycles for each tone from DC. */
void xy_phase_ramp(const xy_grid *grid, double cycles_per_tone, float *ramp);

/* Of so many complex entries: the sum of one times the conjugate of the other, over all lanes. */
xy_cf xy_overlap_of(const xy_grid *grid, float *one, const float *other, size_t entries);

/* Floats in `entries` complex values for every lane. */
static inline size_t xy_floats(const xy_grid *grid, size_t entries)
{
    return 2 * entries * grid->lanes;
}

#endif
