/* TX's description of itself: its link keys, its radio and that radio's settings, as lines of
 * key=value. It crosses the air in chunks before the first connection. */
#ifndef XY_MODEM_LINK_PEER_INFO_H
#define XY_MODEM_LINK_PEER_INFO_H

#include "modem/link/messages.h"

enum { XY_PEER_INFO_CHUNKS = 96, XY_PEER_INFO_SIZE = XY_PEER_INFO_CHUNKS * XY_CHUNK_BYTES };

/* Starts zeroed. */
typedef struct xy_peer_info {
    char text[XY_PEER_INFO_SIZE];
    uint32_t crc;
    bool whole, held[XY_PEER_INFO_CHUNKS];
} xy_peer_info;

/* At TX, once the text is written. */
void xy_peer_info_seal(xy_peer_info *peer_info);
xy_chunk xy_peer_info_chunk(const xy_peer_info *peer_info, uint32_t slot);

/* At RX. A new CRC starts a new description. True when this message completes it. */
bool xy_peer_info_gather(xy_peer_info *peer_info, const xy_forward *message);

#endif
