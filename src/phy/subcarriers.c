#include "phy/subcarriers.h"

#include "base/maths.h"

xy_grid xy_grid_of(size_t fft, size_t cyclic_prefix)
{
    const size_t tones = fft * 7 / 8;
    return (xy_grid){fft, cyclic_prefix, fft + cyclic_prefix, tones,
                     xy_round_up(tones, XY_LANE_GROUP)};
}

void xy_phase_ramp(const xy_grid *grid, double turns_per_tone, float *ramp)
{
    const size_t half = grid->tones / 2;
    const double angle = 2 * XY_PI * turns_per_tone, cosine = cos(angle), sine = sin(angle);
    double real = 1, imaginary = 0;
    for (size_t away = 0; half + away < grid->lanes; away++) {
        const double turned = real * cosine - imaginary * sine;
        imaginary = real * sine + imaginary * cosine;
        real = turned;
        const xy_cf above = xy_complex((float)real, (float)imaginary);
        xy_lane_set(ramp, grid->lanes, 0, half + away, above);
        if (away < half)
            xy_lane_set(ramp, grid->lanes, 0, half - 1 - away, conjf(above));
    }
}
