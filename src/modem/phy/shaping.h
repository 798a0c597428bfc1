/* Giving the channel the condition number and the SNR of a target.
 *
 * V diag(g) V^H goes between the precoder and the antennas, so the scheme meets a channel with the
 * same U and V, and with singular values g times the channel's own. The sounding never passes it.
 */
#ifndef XY_MODEM_PHY_SHAPING_H
#define XY_MODEM_PHY_SHAPING_H

#include "modem/phy/layout.h"
#include "modem/phy/target.h"

typedef struct xy_shaper {
    const xy_layout *layout;
    xy_spacing_table spacings;
    float gains[XY_MAX_ANTENNAS][XY_MAX_LANES];
} xy_shaper;

/* `layout` must outlive it. */
void xy_shaper_make(xy_shaper *shaper, const xy_layout *layout);

/* Put the target's singular values into `svd`, which holds a channel in units of the noise.
 * With no SNR to hold, the gains have a mean power of 1. */
void xy_shaper_aim(xy_shaper *shaper, const xy_target *target, xy_svd *svd);

/* The condition number does not fix the errors of a scheme with no precoder, since those depend on
 * V. So each tone gets a V of its own, drawn from `seed`; it needs nt <= nr. TX takes a precoder
 * that turns the channel's V into that one, and RX puts it into its SVD. */
void xy_shaper_turn_precoder(const xy_shaper *shaper, const xy_svd *svd, uint64_t seed,
                             float *precoder);
void xy_shaper_turn_svd(const xy_shaper *shaper, uint64_t seed, xy_svd *svd);

typedef struct xy_power_use {
    double power_db, shortfall_db;
} xy_power_use;

/* At TX: shape a precoder that was made for those values. If it would pass `most_db` over the usual
 * level, all of it is turned down, which keeps the condition number and misses the SNR. */
xy_power_use xy_shaper_apply(const xy_shaper *shaper, const xy_svd *svd, const xy_codec *codec,
                             size_t streams, double most_db, float *precoder);

/* What a payload would give each receive chain on those values, over the noise. */
double xy_shaper_expected_snr(const xy_shaper *shaper, const xy_svd *svd, const xy_codec *codec,
                              size_t streams, const float *precoder);

/* The precoded channel on those values, as U^H sees it: nr x streams. */
void xy_shaper_ideal_effective(const xy_shaper *shaper, const xy_svd *svd, size_t streams,
                               const float *precoder, float *effective);

/* Each against the target's. */
typedef struct xy_shape_reading {
    double power;
    double cond; /* NaN if the precoder mixes the subchannels, or leaves one out */
} xy_shape_reading;

/* At RX: compare the effective channel, whose entries have this error, with what `precoder` would
 * give on those values. */
xy_shape_reading xy_shaper_measure(const xy_shaper *shaper, const xy_svd *svd, size_t streams,
                                   const float *precoder, const float *effective, double error);

#endif
