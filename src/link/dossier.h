/* TX's account of itself: its terms, its radio and that radio's settings, as lines of key=value.
 * It crosses the air in chunks before the first connection. */
#ifndef XY_LINK_DOSSIER_H
#define XY_LINK_DOSSIER_H

#include "link/messages.h"

enum { XY_DOSSIER_CHUNKS = 96, XY_DOSSIER_SIZE = XY_DOSSIER_CHUNKS * XY_CHUNK_BYTES };

/* Starts zeroed. */
typedef struct xy_dossier {
    char text[XY_DOSSIER_SIZE];
    uint32_t key;
    bool whole, held[XY_DOSSIER_CHUNKS];
} xy_dossier;

/* At TX, once the text is written. */
void xy_dossier_seal(xy_dossier *dossier);
xy_chunk xy_dossier_chunk(const xy_dossier *dossier, uint32_t slot);

/* At RX. A new key starts a new dossier. True when this message completes it. */
bool xy_dossier_gather(xy_dossier *dossier, const xy_forward *message);

#endif
