/* What TX knows of the channel: from RX's reports, or from RX's soundings and a calibration that
 * the reports keep honest. */
#ifndef XY_CSI_CSI_H
#define XY_CSI_CSI_H

#include "link/messages.h"
#include "link/params.h"

/* With reciprocity, RX reports only this often, unless TX asks for more. */
enum { XY_CHECK_EVERY_SLOTS = 8 };

typedef struct xy_channel_state {
    const float *channel; /* nr x nt, in units of RX's noise; NULL if there is none to trust */
    uint32_t slot;        /* of its sounding */

    bool wants_report, badly_calibrated;
    uint32_t calibrations;
    uint32_t checked_slot; /* the calibration last fitted here */
    double residual;       /* of the latest calibration, against the channel's power */
} xy_channel_state;

typedef enum xy_csi_event { XY_CSI_UNCHANGED, XY_CALIBRATED, XY_CALIBRATION_STALE } xy_csi_event;

typedef struct xy_csi_source xy_csi_source;

/* `params` must outlive it. */
xy_csi_source *xy_csi_create(const xy_link_params *params, xy_error *error);
void xy_csi_destroy(xy_csi_source *csi);

/* A reverse sounding, nt x nr as xy_slepian_fit gives it. */
void xy_csi_on_sounding(xy_csi_source *csi, uint32_t slot, const xy_cf *coefficients);
xy_csi_event xy_csi_on_report(xy_csi_source *csi, const xy_channel_report *report);

/* What is known for a burst in this slot. It holds until the next call of any of these. */
const xy_channel_state *xy_csi_at(xy_csi_source *csi, uint32_t slot);

#endif
