/* IP packets between two TUN devices. Each codeword of a block is one frame. The reverse
 * direction's frames, and both directions' acknowledgements, go in the control parts' notes. */
#ifndef XY_ENGINE_PACKETS_PACKETS_H
#define XY_ENGINE_PACKETS_PACKETS_H

#include "modem/traffic/traffic.h"

/* For the end that sends in this direction. With no device, as in a replay, it only checks CRCs.
 * `layout` must outlive it. */
xy_traffic *xy_packets_create(const xy_layout *layout, xy_direction sends, uint64_t seed,
                              const char *device, xy_error *error);

#endif
