/* Channel estimation, from pilot blocks. A block has as many symbols as there are sources (antennas
 * or streams), with all sources on at once under a DFT cover, at a total power of 1. */
#ifndef XY_MODEM_PHY_ESTIMATE_CHANNEL_ESTIMATE_H
#define XY_MODEM_PHY_ESTIMATE_CHANNEL_ESTIMATE_H

#include "lib/base/error.h"
#include "modem/phy/correct/iq_image.h"
#include "modem/phy/ofdm.h"

/* Each block is scrambled anew, so that distortion and spurs average out, and show as a spread
 * between the blocks. Air format 1 did not do that to its sounding. A mirrored sounding is what a
 * chain with I and Q swapped makes of it. */
typedef enum xy_pilot_kind { XY_SOUNDING, XY_MIRRORED_SOUNDING, XY_PRECODED } xy_pilot_kind;

typedef struct xy_pilots xy_pilots;

xy_pilots *xy_pilots_create(const xy_layout *layout, xy_pilot_kind kind, size_t sources,
                            size_t chains, xy_error *error);
void xy_pilots_destroy(xy_pilots *pilots);

/* The tones of each source in one symbol, counted over all blocks. */
void xy_pilots_write(const xy_pilots *pilots, size_t symbol, float *tones);

/* For a sounding: from now on, the estimates are free of these images of its senders. */
void xy_pilots_set_images(xy_pilots *pilots, const xy_images *images);

typedef struct xy_channel_estimate {
    float *matrix;     /* chains x sources; the pilots own it */
    double cfo_cycles; /* what the tuning left, in cycles per sample */
    float power;       /* received, and */
    float spread;      /* noise and distortion, each on a tone of one chain */
    float growth;      /* of the power from the first block to the last, against its mean */
    float peak_empty_power;
} xy_channel_estimate;

/* From `blocks` of them, of which number `first` starts at that time. */
xy_channel_estimate xy_estimate_channel(xy_pilots *pilots, xy_ofdm *ofdm, const xy_view *in,
                                        int64_t at, size_t first, size_t blocks);

/* The highest mean of a power over a few symbols in a row. Starts zeroed. */
typedef struct xy_peak_power {
    float recent[8], loudest;
    size_t count;
} xy_peak_power;

static inline void xy_peak_power_add(xy_peak_power *peak, float power)
{
    const size_t window = XY_COUNT(peak->recent);
    peak->recent[peak->count++ % window] = power;
    float sum = 0;
    for (size_t i = 0; i < window; i++)
        sum += peak->recent[i];
    sum /= (float)window;
    peak->loudest = sum > peak->loudest ? sum : peak->loudest;
}

#endif
