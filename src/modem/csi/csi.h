/* Channel state information (CSI): what TX knows of the channel that it precodes for. `link.csi`
 * picks its source, which is feedback.c or reciprocity.c. */
#ifndef XY_MODEM_CSI_CSI_H
#define XY_MODEM_CSI_CSI_H

#include "modem/link/messages.h"
#include "modem/link/params.h"
#include "modem/phy/head/head_rx.h"

typedef struct xy_channel_state {
    const float *channel; /* nr x nt, whitened by RX's noise; NULL if there is none to trust */
    uint32_t slot;        /* of the latest sounding in use */

    bool wants_report, badly_calibrated;
    bool relies_on_calibration; /* which may yet turn out to have stopped fitting */
    uint32_t calibrations;
    uint32_t checked_slot; /* the last in which the calibration was seen to fit */
    double residual;       /* of the latest calibration, against the channel's power */
} xy_channel_state;

typedef enum xy_csi_event { XY_CSI_UNCHANGED, XY_CALIBRATED, XY_CALIBRATION_STALE } xy_csi_event;

typedef struct xy_csi_source xy_csi_source;

/* `params` must outlive it. */
xy_csi_source *xy_csi_create(const xy_link_params *params, xy_error *error);
void xy_csi_destroy(xy_csi_source *csi);

/* After a change of gain: forget the soundings, the noise and the calibration. */
void xy_csi_renew(xy_csi_source *csi);

/* TX has heard the sounding of a reverse burst, or RX's report of a forward one. */
void xy_csi_on_sounding(xy_csi_source *csi, uint32_t slot, const xy_sounding *sounding);
xy_csi_event xy_csi_on_report(xy_csi_source *csi, const xy_channel_report *report);

/* No channel is known until RX's noise is known on every tone. */
void xy_csi_on_noise(xy_csi_source *csi, const xy_noise_report *noise);

/* As it stands, with the channel of the last call below. */
const xy_channel_state *xy_csi_state(const xy_csi_source *csi);

/* Once for each slot: what is known for the middle of its payload. */
const xy_channel_state *xy_csi_at(xy_csi_source *csi, uint32_t slot);

#endif
