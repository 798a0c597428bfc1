/* OFDM symbols in a row: tones to samples, and back. Tones are [symbol][chain][re, im][lane]. */
#ifndef XY_MODEM_PHY_OFDM_H
#define XY_MODEM_PHY_OFDM_H

#include "lib/base/error.h"
#include "modem/phy/layout.h"

/* What to take out of received samples. */
typedef struct xy_tuning {
    xy_cf dc[XY_MAX_ANTENNAS];
    double cfo_cycles; /* cycles per sample */
    int64_t origin;    /* the time of zero phase */
} xy_tuning;

typedef struct xy_ofdm xy_ofdm;

/* Not thread-safe, because FFTW's planner is not. */
xy_ofdm *xy_ofdm_create(const xy_grid *grid, size_t chains, xy_error *error);
void xy_ofdm_destroy(xy_ofdm *ofdm);

/* Tones of unit power give samples of rms `amplitude`. */
void xy_ofdm_modulate(xy_ofdm *ofdm, const float *tones, size_t symbols, float amplitude,
                      const xy_view *out, int64_t at);

void xy_ofdm_tune(xy_ofdm *ofdm, const xy_tuning *tuning);

/* Until the next tuning, received tones are multiplied by these: [chain][lane], or NULL. */
void xy_ofdm_set_gains(xy_ofdm *ofdm, const float *gains);

/* The window opens halfway through the prefix, and noise has the same power on a tone as on a
 * sample. `empties`, unless NULL, gets each symbol's mean power on the tones at the band's edges.
 */
void xy_ofdm_demodulate(xy_ofdm *ofdm, const xy_view *in, int64_t at, size_t symbols, float *tones,
                        float *empties);

#endif
