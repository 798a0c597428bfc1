/* Pilot blocks: as many symbols as there are sources (antennas or streams), with all sources on
 * at once under a DFT cover, at a total power of 1. */
#ifndef XY_PHY_PILOTS_H
#define XY_PHY_PILOTS_H

#include "base/error.h"
#include "phy/ofdm.h"

/* Precoded blocks are each scrambled anew, so that distortion shows as a spread between them. */
typedef enum xy_pilot_kind { XY_SOUNDING, XY_PRECODED } xy_pilot_kind;

typedef struct xy_pilots xy_pilots;

xy_pilots *xy_pilots_create(const xy_layout *layout, xy_pilot_kind kind, size_t sources,
                            size_t chains, xy_error *error);
void xy_pilots_destroy(xy_pilots *pilots);

/* The tones of each source in one symbol, counted over all blocks. */
void xy_pilots_write(const xy_pilots *pilots, size_t symbol, float *tones);

typedef struct xy_pilot_reading {
    float *matrix; /* chains x sources; the pilots own it */
    double cfo;    /* what the tuning left, in turns per sample */
    float power;   /* received, and */
    float spread;  /* noise and distortion, each on a tone of one chain */
    float loudest_empty;
} xy_pilot_reading;

xy_pilot_reading xy_pilots_read(xy_pilots *pilots, xy_ofdm *ofdm, const xy_view *in, int64_t at,
                                size_t blocks);

/* The highest mean of a power over a few symbols in a row. Starts zeroed. */
typedef struct xy_loudness {
    float recent[8], loudest;
    size_t count;
} xy_loudness;

static inline void xy_loudness_add(xy_loudness *loudness, float power)
{
    const size_t window = XY_COUNT(loudness->recent);
    loudness->recent[loudness->count++ % window] = power;
    float sum = 0;
    for (size_t i = 0; i < window; i++)
        sum += loudness->recent[i];
    loudness->loudest = fmaxf(loudness->loudest, sum / (float)window);
}

#endif
