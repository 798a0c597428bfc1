#include "modem/link/peer_info.h"

#include <string.h>
#include <zlib.h>

void xy_peer_info_seal(xy_peer_info *peer_info)
{
    peer_info->crc =
        (uint32_t)crc32(0, (uint8_t *)peer_info->text, (unsigned)strlen(peer_info->text));
    peer_info->whole = true;
}

xy_chunk xy_peer_info_chunk(const xy_peer_info *peer_info, uint32_t slot)
{
    xy_chunk chunk = {.total = (uint32_t)strlen(peer_info->text)};
    /* An odd cycle keeps a fault in every other slot from hitting the same chunks for ever. */
    const size_t count = xy_divide_up(chunk.total, XY_CHUNK_BYTES);
    chunk.offset = (uint32_t)(slot % (count | 1) % count * XY_CHUNK_BYTES);
    memcpy(chunk.bytes, peer_info->text + chunk.offset, XY_CHUNK_BYTES);
    return chunk;
}

bool xy_peer_info_gather(xy_peer_info *peer_info, const xy_forward *message)
{
    if (peer_info->crc != message->peer_info_crc)
        *peer_info = (xy_peer_info){.crc = message->peer_info_crc};
    const xy_chunk *chunk = &message->chunk;
    if (peer_info->whole || !message->has_chunk || chunk->total >= XY_PEER_INFO_SIZE ||
        chunk->offset >= chunk->total || chunk->offset % XY_CHUNK_BYTES)
        return false;
    memcpy(peer_info->text + chunk->offset, chunk->bytes,
           xy_min(XY_CHUNK_BYTES, chunk->total - chunk->offset));
    peer_info->held[chunk->offset / XY_CHUNK_BYTES] = true;
    peer_info->whole = !memchr(peer_info->held, false, xy_divide_up(chunk->total, XY_CHUNK_BYTES));
    return peer_info->whole;
}
