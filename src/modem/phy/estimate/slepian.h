/* Smoothing across tones: a fit to the Slepian vectors that span a window of delays. Cutting the
 * impulse response short would not do, since the empty tones smear it. */
#ifndef XY_MODEM_PHY_ESTIMATE_SLEPIAN_H
#define XY_MODEM_PHY_ESTIMATE_SLEPIAN_H

#include "lib/base/error.h"
#include "modem/phy/layout.h"

/* The shortest window starts this many samples before the mean delay, since more echoes come after
 * it. A channel that is expanded for a precoder starts there too. */
#define XY_BEFORE_MEAN_SAMPLES 4.0

enum { XY_SLEPIAN_ROWS = 15 + 22 + 32 + 46 + 60 + 74 + 88 };

typedef struct xy_slepian {
    xy_grid grid;
    xy_delay_windows windows;
    size_t first_rows[XY_MOST_WINDOWS];
    XY_ALIGNED float vectors[XY_SLEPIAN_ROWS][XY_MAX_LANES];
} xy_slepian;

bool xy_slepian_make(xy_slepian *slepian, const xy_layout *layout, xy_error *error);

/* One of the layout's windows, and the delay at which it starts. */
typedef struct xy_window {
    size_t index;
    double start_samples;
} xy_window;

/* Each tone times the conjugate of the next, summed over `entries` responses. */
xy_cf xy_tone_step(const xy_grid *grid, const float *responses, size_t entries);

/* The mean delay of `entries` responses, in samples. */
double xy_mean_delay(const xy_grid *grid, const float *responses, size_t entries);

/* Coefficients are [entry][vector]. */
void xy_slepian_fit(const xy_slepian *slepian, const float *responses, size_t entries,
                    xy_window window, xy_cf *coefficients);
void xy_slepian_expand(const xy_slepian *slepian, const xy_cf *coefficients, size_t entries,
                       xy_window window, float *responses);

/* The mean power of the paths just outside the window. Unlike noise and distortion, they leave a
 * remainder that is alike on neighbouring tones. */
float xy_slepian_echoes(const xy_slepian *slepian, const float *raw, const float *smooth,
                        size_t entries, xy_window window);

#endif
