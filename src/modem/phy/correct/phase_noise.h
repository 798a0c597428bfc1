/* The phase noise of both radios together, and the samples in which it shows. */
#ifndef XY_MODEM_PHY_CORRECT_PHASE_NOISE_H
#define XY_MODEM_PHY_CORRECT_PHASE_NOISE_H

#include "lib/base/arena.h"
#include "modem/phy/ofdm.h"

/* Each phase is `keep` times that of the sample before, plus a random step. The variances are in
 * square radians. All 0 means that there is none to tell. */
typedef struct xy_phase_noise {
    float shared; /* of a phase that turns everything, as with one LO at each end */
    float own;    /* of each chain's own, at either end */
    float keep;
} xy_phase_noise;

/* What is left once each symbol has a common phase of its own. */
double xy_untracked_variance(const xy_phase_noise *noise, size_t fft);

/* The FFT windows of XY_SMOOTHED_SYMBOLS symbols, as [chain][symbol][sample]. The transforms keep a
 * tone's power as a sample's. */
typedef struct xy_windows {
    xy_grid grid;
    size_t chains, samples; /* the second on each chain */
    xy_ofdm *ofdm;
} xy_windows;

/* Free it afterwards, whether or not this succeeds. */
bool xy_windows_make(xy_windows *windows, const xy_grid *grid, size_t chains, xy_error *error);
void xy_windows_free(xy_windows *windows);

/* Room for so many sets of windows. */
xy_cf *xy_windows_take(const xy_windows *windows, xy_arena *arena, size_t count);

void xy_windows_write(const xy_windows *windows, const float *tones, size_t symbols,
                      xy_cf *samples);
void xy_windows_read(const xy_windows *windows, xy_cf *samples, size_t symbols, float *tones);

#endif
