/* The precoded part of a forward burst: its pilots, then the payload. */
#ifndef XY_PHY_PAYLOAD_H
#define XY_PHY_PAYLOAD_H

#include "phy/head_rx.h"

typedef struct xy_payload xy_payload;

/* For writing, on nt chains, or for reading, on nr. `layout` must outlive it. */
xy_payload *xy_payload_create(const xy_layout *layout, size_t streams, size_t chains,
                              xy_error *error);
void xy_payload_destroy(xy_payload *payload);

/* The bits follow from `seed`. The burst starts at the view's origin. */
void xy_payload_write(xy_payload *payload, const xy_codec *codec, const float *precoder,
                      uint64_t seed, const xy_view *out);

typedef struct xy_payload_score {
    uint16_t errors[XY_MAX_PAIRS][XY_MAX_LANES];
    const float *effective; /* whitened; it holds until the next read */
    float effective_error;
    float power, spread;    /* of the precoded pilots, as in xy_channel_estimate */
    float last_power;       /* of the last symbol, likewise */
    float peak_error_power; /* the most that the pilots, or a few symbols, stray from the decisions;
                       1 is noise */
    bool disturbed;         /* on the empty tones */
} xy_payload_score;

/* Decode under the codec's plan, and only then compare with the bits that `seed` gives.
 * `clock_offset` is the sender's sample rate over ours, less 1, as far as it is known. */
void xy_payload_read(xy_payload *payload, xy_codec *codec, const xy_view *in,
                     const xy_arrival *arrival, const xy_noise_floor *floor, double clock_offset,
                     uint64_t seed, xy_payload_score *score);

#endif
