/* Calibrating reciprocity. On each tone, the forward channel H and the transposed reverse one G
 * differ by a factor for each chain, H = diag(c) G diag(a), and by a common phase that does not
 * matter. Both are nr x nt here. */
#ifndef XY_MODEM_CSI_CALIBRATION_H
#define XY_MODEM_CSI_CALIBRATION_H

#include "modem/phy/layout.h"

enum { XY_CALIBRATION_ENTRIES = XY_MAX_ANTENNAS * XY_MAX_ANTENNAS };

typedef struct xy_calibration {
    const xy_layout *layout;
    size_t pairs;
    struct xy_tone_calibration {
        xy_cf factors[XY_CALIBRATION_ENTRIES]; /* c times a */
        xy_cf products[XY_CALIBRATION_ENTRIES];
        float weights[XY_CALIBRATION_ENTRIES];
    } tones[XY_MAX_LANES];
} xy_calibration;

/* With every factor 1. */
void xy_calibration_start(xy_calibration *calibration, const xy_layout *layout);

/* Gather pairs of soundings that lie close in time, then fit the factors to them. */
void xy_calibration_forget(xy_calibration *calibration);
void xy_calibration_gather(xy_calibration *calibration, const float *forward, const float *reverse);
void xy_calibration_fit(xy_calibration *calibration);

/* Multiply every factor, so that the chains stay uncalibrated but G has H's power. */
void xy_calibration_scale(xy_calibration *calibration, float factor);

/* Turn G into H. */
void xy_calibration_apply(const xy_calibration *calibration, float *reverse);

/* The part of `a` that no multiple of `b` explains, tone by tone, over the power of `a`. */
double xy_misfit(const xy_layout *layout, const float *a, const float *b);

/* The mean power of an entry. */
double xy_entry_power(const xy_layout *layout, const float *channel);

#endif
