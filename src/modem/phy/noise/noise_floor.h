/* The noise floor, which is what a receiver hears when nobody sends: DC, and the noise's covariance
 * across the chains on each tone. It comes from the guards, so it holds none of the signal's
 * distortion. */
#ifndef XY_MODEM_PHY_NOISE_NOISE_FLOOR_H
#define XY_MODEM_PHY_NOISE_NOISE_FLOOR_H

#include "modem/phy/noise/whitening.h"
#include "modem/phy/ofdm.h"

typedef enum xy_tone_noise {
    XY_NOISE_BROADBAND,
    XY_NOISE_NARROWBAND,   /* well over that of the tones around it, */
    XY_NOISE_NOT_GAUSSIAN, /* and so that no theory holds */
} xy_tone_noise;

typedef struct xy_noise_moments {
    float mean, empty;
    XY_ALIGNED float squares[XY_MAX_LANES]; /* of the power over all chains */
    float covariance[2 * XY_MOST_TRIANGLE * XY_MAX_LANES];
} xy_noise_moments;

/* Set `chains`, and zero the rest. */
typedef struct xy_noise_floor {
    size_t chains, readings;
    uint64_t guards;
    float loud_share; /* of the recent guards, those that held another signal */
    xy_cf dc[XY_MAX_ANTENNAS];
    float noise[XY_MAX_ANTENNAS]; /* each chain's mean over the broadband tones */
    float mean, empty;            /* over the chains, on all tones in use and on the empty ones */
    bool white;                   /* the chains share nothing, and all tones are alike */
    bool has_narrowband;
    float recent[XY_MAX_LANES];  /* each tone's power in the last few guards, however loud */
    uint8_t kinds[XY_MAX_LANES]; /* xy_tone_noise */
    xy_whitening whitening;

    /* What follows is not copied. */
    size_t outliers, dc_readings[XY_MAX_ANTENNAS];
    double windows, cfo_cycles;
    uint64_t judged;
    bool has_stepped; /* the gain, since the guards became loud */
    float loudness;   /* of the latest guard, if it may have held another signal; otherwise 0 */
    float quiet_bursts[2];     /* the powers of the last bursts that followed a usual guard */
    xy_matrix broadband;       /* the covariance, in its lower triangle */
    float usual[XY_MAX_LANES]; /* each tone's broadband level, against that */
    xy_noise_moments moments, latest;
} xy_noise_floor;

/* Take in `count` idle samples, unless they are so loud that something else must be on the air.
 * The tones are those of a burst with this carrier offset, since a spur moves with it. */
void xy_noise_floor_update(xy_noise_floor *floor, const xy_grid *grid, xy_ofdm *ofdm,
                           const xy_view *in, int64_t at, size_t count, double cfo_cycles);

/* Once the burst after that guard has been sounded at this power: count whether the guard held
 * another signal. If no burst was there, the guard may have lain on one of the peer's own. */
void xy_noise_floor_judge_guard(xy_noise_floor *floor, float burst_power);

/* All that reading a payload needs. */
void xy_noise_floor_copy(const xy_noise_floor *floor, const xy_grid *grid, xy_noise_floor *copy);

/* Of [chain][columns] entries. */
static inline void xy_noise_floor_whiten(const xy_noise_floor *floor, const xy_grid *grid,
                                         float *entries, size_t columns)
{
    xy_whiten(&floor->whitening, grid, floor->chains, columns, 1, entries);
}

/* Whether a guard held another signal within about the last XY_LOUD_MEMORY. */
enum { XY_LOUD_MEMORY = 256 };
static inline bool xy_heard_interference_lately(const xy_noise_floor *floor)
{
    return floor->loud_share > 1 / ((float)M_E * XY_LOUD_MEMORY);
}

/* Whether empty tones this loud, beside tones of this power, show someone else's signal. */
bool xy_noise_floor_disturbed(const xy_noise_floor *floor, float empty, float power);

/* Whether a level is `factor` times its usual one, which starts at 0 and learns from each call.
 * It settles on the lower quartile, so steady distortion is usual and foreign bursts are not. */
bool xy_unusual(float *usual, float level, float factor);

xy_cf xy_mean_of(const xy_cf *samples, size_t count);

#endif
