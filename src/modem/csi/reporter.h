/* What RX tells TX of the channel and of its own noise. */
#ifndef XY_MODEM_CSI_REPORTER_H
#define XY_MODEM_CSI_REPORTER_H

#include "modem/link/messages.h"
#include "modem/link/params.h"
#include "modem/phy/head/head_rx.h"

/* Starts zeroed. */
typedef struct xy_reporter {
    float units[XY_MAX_ANTENNAS]; /* the noise power that each chain is reported against */
    size_t replies;               /* since the noise last jumped */
} xy_reporter;

/* Write the noise into the reply, and the sounding too if the reply has a report. */
void xy_reporter_write(xy_reporter *reporter, const xy_link_params *params, uint32_t slot,
                       const xy_sounding *sounding, const xy_noise_floor *floor, xy_reverse *reply);

#endif
