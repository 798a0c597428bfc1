#include "link/dossier.h"

#include <liquid/liquid.h>
#include <string.h>

void xy_dossier_seal(xy_dossier *dossier)
{
    dossier->key =
        crc_generate_key(LIQUID_CRC_32, (uint8_t *)dossier->text, (unsigned)strlen(dossier->text));
    dossier->whole = true;
}

xy_chunk xy_dossier_chunk(const xy_dossier *dossier, uint32_t slot)
{
    xy_chunk chunk = {.total = (uint32_t)strlen(dossier->text)};
    /* An odd count keeps a fault in every other slot from hitting the same chunks for ever. */
    const size_t count = xy_divide_up(chunk.total, XY_CHUNK_BYTES);
    chunk.offset = (uint32_t)(slot % (count | 1) % count * XY_CHUNK_BYTES);
    memcpy(chunk.bytes, dossier->text + chunk.offset, XY_CHUNK_BYTES);
    return chunk;
}

bool xy_dossier_gather(xy_dossier *dossier, const xy_forward *message)
{
    if (dossier->key != message->dossier_key)
        *dossier = (xy_dossier){.key = message->dossier_key};
    const xy_chunk *chunk = &message->chunk;
    if (dossier->whole || !message->has_chunk || chunk->total >= XY_DOSSIER_SIZE ||
        chunk->offset >= chunk->total || chunk->offset % XY_CHUNK_BYTES)
        return false;
    memcpy(dossier->text + chunk->offset, chunk->bytes,
           xy_min(XY_CHUNK_BYTES, chunk->total - chunk->offset));
    dossier->held[chunk->offset / XY_CHUNK_BYTES] = true;
    dossier->whole = !memchr(dossier->held, false, xy_divide_up(chunk->total, XY_CHUNK_BYTES));
    return dossier->whole;
}
