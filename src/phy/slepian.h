/* Smoothing across tones: a fit to the Slepian vectors that span a window of delays. Cutting the
 * impulse response short would not do, since the empty tones smear it. */
#ifndef XY_PHY_SLEPIAN_H
#define XY_PHY_SLEPIAN_H

#include "base/error.h"
#include "phy/layout.h"

enum { XY_SLEPIAN_VECTORS = 15 };

typedef struct xy_slepian {
    xy_grid grid;
    float vectors[XY_SLEPIAN_VECTORS][XY_MAX_LANES];
} xy_slepian;

bool xy_slepian_make(xy_slepian *slepian, const xy_grid *grid, xy_error *error);

/* Each tone times the conjugate of the next, summed over `entries` responses. */
xy_cf xy_tone_step(const xy_grid *grid, const float *responses, size_t entries);

/* The mean delay of `entries` responses, in samples. */
double xy_mean_delay(const xy_grid *grid, const float *responses, size_t entries);

/* Coefficients are [entry][vector]. The window runs from 4 samples before `delay` to 8 after. */
void xy_slepian_fit(const xy_slepian *slepian, const float *responses, size_t entries, double delay,
                    xy_cf *coefficients);
void xy_slepian_expand(const xy_slepian *slepian, const xy_cf *coefficients, size_t entries,
                       double delay, float *responses);

/* The mean power of the paths just outside the window. Unlike noise and distortion, they leave a
 * remainder that is alike on neighbouring tones. */
float xy_slepian_echoes(const xy_grid *grid, const float *raw, const float *smooth, size_t entries,
                        double delay);

#endif
