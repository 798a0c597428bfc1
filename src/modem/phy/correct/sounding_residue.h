/* What a sounding's first symbols had, beside what its channel explains. The images and the phase
 * noise are both learnt from that. */
#ifndef XY_MODEM_PHY_CORRECT_SOUNDING_RESIDUE_H
#define XY_MODEM_PHY_CORRECT_SOUNDING_RESIDUE_H

#include "lib/base/arena.h"
#include "modem/phy/correct/iq_image.h"
#include "modem/phy/estimate/channel_estimate.h"

/* Each chain is scaled so that its error has a power of 1 on a tone. So a sounding that another
 * signal hit counts for little. */
typedef struct xy_sounding_residue {
    const xy_grid *grid;
    size_t symbols, senders, listeners;
    int64_t offset; /* of the sounding in its burst */
    xy_ofdm *ofdm;
    float *known; /* [symbol][sender]: the tones that were meant, */
    float *sent;  /* and with the senders' images */
    float *factors;

    double cfo_cycles;
    float *channel; /* listeners x senders */
    float *error,
        *conjugate; /* [symbol][listener]; the second is what the samples' conjugate gives */
    float *expected;
} xy_sounding_residue;

/* Free it afterwards, whether or not this succeeds. */
bool xy_sounding_residue_make(xy_sounding_residue *residue, xy_arena *arena,
                              const xy_layout *layout, xy_direction direction, xy_error *error);
void xy_sounding_residue_free(xy_sounding_residue *residue);

/* Of the burst at `start`, which was sounded as `channel`. False if a chain has no error to scale
 * by. */
bool xy_sounding_residue_form(xy_sounding_residue *residue, const xy_view *samples, int64_t start,
                              const xy_tuning *tuning, const float *channel,
                              const xy_images *of_senders);

#endif
