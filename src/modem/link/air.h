/* The versions of the air format. A daemon speaks the newest, and a replay that of its recording,
 * so a version's lengths never change. */
#ifndef XY_MODEM_LINK_AIR_H
#define XY_MODEM_LINK_AIR_H

#include "modem/link/settings.h"
#include "modem/phy/estimate/slepian.h"

enum {
    XY_AIR_VERSION = 2,
    /* Of that version's control parts, without the plan and what is reported of the channel and the
       noise. Today's records leave 0 and 2 bytes spare. */
    XY_FORWARD_FIXED_BYTES = 109,
    XY_REVERSE_FIXED_BYTES = 61,
    XY_NOISE_REPORT_TONES = 4,
    /* With packets, the traffic gets a sideband in each control part. The reverse one has a share
       for each 6,000 bytes of a block. */
    XY_FORWARD_SIDEBAND_BYTES = 24,
    XY_MOST_SIDEBAND_BYTES = 8 * XY_SIDEBAND_SHARE_BYTES,
    XY_MOST_CONTROL_BYTES = 6000,
    /* A serving TX's beacon and its commands have this in their header, in place of a version. */
    XY_HAIL_FORMAT = 64,
    XY_SIGNATURE_BYTES = 16,
    XY_KEY_BYTES = 32,
};

/* The lengths and the layout of a slot, in a version from 1 to XY_AIR_VERSION. */
void xy_air_format_of(size_t version, const xy_link_config *link, bool carries_packets,
                      xy_layout *layout);

#endif
