/* The precoded part of a forward burst: the payload, between two groups of pilots. This is what its
 * writer and its reader share. */
#ifndef XY_MODEM_PHY_PAYLOAD_PAYLOAD_H
#define XY_MODEM_PHY_PAYLOAD_PAYLOAD_H

#include "lib/base/arena.h"
#include "modem/phy/estimate/channel_estimate.h"

/* Uses that go through several steps at once: few enough to stay in the fastest cache. */
enum { XY_PAYLOAD_BATCH = 8 };

typedef struct xy_payload {
    xy_arena arena;
    const xy_layout *layout;
    size_t streams, chains;
    xy_ofdm *ofdm;
    xy_pilots *pilots;
    float *symbols; /* [use][stream] */
    float *tones;   /* [use][chain] */
} xy_payload;

/* With room for so many uses. Free it afterwards, whether or not this succeeds. */
bool xy_payload_make(xy_payload *payload, const xy_layout *layout, size_t streams, size_t chains,
                     size_t uses, xy_error *error);
void xy_payload_free(xy_payload *payload);

/* The symbols of `count` uses, from number `first` on. `labels` are the whole payload's, and
 * `received` is NULL or starts at that use. */
void xy_payload_encode(const xy_payload *payload, const xy_codec *codec, const uint16_t *labels,
                       const float *received, size_t first, size_t count, float *symbols);

/* If a group's symbols are no whole number of blocks, the spare ones lie away from the payload. */
static inline size_t xy_filler_symbols(const xy_payload *payload)
{
    return xy_opening_pilot_symbols(payload->layout) % payload->streams;
}

#endif
