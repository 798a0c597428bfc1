/* IP packets between two TUN devices. Each codeword of a block is one frame. The reverse
 * direction's frames, and both directions' acknowledgements, go in the control parts' sidebands. */
#ifndef XY_ENGINE_PACKETS_PACKETS_H
#define XY_ENGINE_PACKETS_PACKETS_H

#include "modem/traffic/block_bits.h"
#include "run/config/link_params.h"

/* It is NULL on a link for test bits, and then none of the calls below does anything. */
typedef struct xy_packets xy_packets;

/* With no device, as in a replay, it only counts. */
bool xy_packets_open(const xy_link_params *params, xy_end end, bool with_device,
                     xy_packets **opened, xy_error *error);
void xy_packets_close(xy_packets *packets);

/* For each block, one at a time and in the order of sending: at TX, and at RX. */
void xy_packets_write_frames(xy_packets *packets, const xy_frames *frames);
void xy_packets_read_frames(xy_packets *packets, const xy_frames *frames);

/* For each burst that this end sends or hears. */
void xy_packets_write_sideband(xy_packets *packets, uint8_t *sideband);
void xy_packets_read_sideband(xy_packets *packets, const uint8_t *sideband);

/* On any thread: add the counts, as lines of key=value; and fail once the device has. */
void xy_packets_describe(xy_packets *packets, char *text, size_t size);
bool xy_packets_check(const xy_packets *packets, xy_error *error);

#endif
