/* Reading a payload: its channel from the pilots, its phase, and two or more passes of decisions.
 */
#ifndef XY_MODEM_PHY_PAYLOAD_PAYLOAD_RX_H
#define XY_MODEM_PHY_PAYLOAD_PAYLOAD_RX_H

#include "modem/phy/correct/phase_smoother.h"
#include "modem/phy/head/head_rx.h"
#include "xylink/soft.h"

typedef struct xy_payload_rx xy_payload_rx;

/* `layout` must outlive it. */
xy_payload_rx *xy_payload_rx_create(const xy_layout *layout, size_t streams, size_t chains,
                                    xy_error *error);
void xy_payload_rx_destroy(xy_payload_rx *rx);

/* For two streams: decide by joint ML, over words of this many bits, unless a scheme has a
 * receiver of its own. */
bool xy_payload_decide_jointly(xy_payload_rx *rx, xy_error *error);

/* What the samples tell of a payload, with no knowledge of the bits sent. */
typedef struct xy_payload_quality {
    /* These three are whitened, hold until the next read, and are as at the payload's middle. */
    const float *tones;     /* as they were decoded: [symbol][chain] */
    const float *effective; /* the channel times the precoder, from the pilots alone */
    const float *fitted;   /* the same with the decisions, which inflate its weak singular values */
    float effective_error; /* the variance of an entry of the first */
    float fitted_error;    /* what the second's error adds to the noise of a symbol */
    float power, spread;   /* of the precoded pilots, as in xy_channel_estimate */
    float last_power;      /* of the last symbol, likewise */
    /* Over the noise: the most that the pilots, or a few symbols in a row, differ from the
     * decisions. */
    float peak_error_power;
    float pilot_error_power; /* the pilots' part of that */
    float peak_empty_power;  /* where another signal shows first */
    size_t smoothings;       /* the passes that took phase noise out; and if there were any, */
    const float *left_phase_noise; /* as from xy_phase_smoother_left */
} xy_payload_quality;

/* Where a read also leaves LLRs. The demapper has the codec's plan. */
typedef struct xy_soft_output {
    xy_demapper *demapper; /* NULL for none */
    int8_t *llrs;
} xy_soft_output;

typedef struct xy_heard_burst {
    const xy_view *samples;
    const xy_arrival *arrival;
    const xy_noise_floor *floor;
    double clock_offset; /* the sender's sample rate over ours, less 1, as far as it is known */
    xy_noisy_link link;  /* may be zeroed */
} xy_heard_burst;

/* Decode under the codec's plan. */
xy_payload_quality xy_payload_read(xy_payload_rx *rx, xy_codec *codec, const xy_heard_burst *burst,
                                   uint16_t *labels, xy_soft_output soft);

/* After a read with soft output: take `labels` from a decoder, fit the phase and the channel to
 * those, and write over them and the LLRs. */
void xy_payload_read_again(xy_payload_rx *rx, xy_codec *codec, uint16_t *labels,
                           xy_soft_output soft, xy_payload_quality *quality);

/* After a read: the symbols that were sent, if these were the labels. [use][stream]. */
void xy_payload_symbols(xy_payload_rx *rx, const xy_codec *codec, const uint16_t *labels,
                        float *symbols);

/* After a read: how far the payload lies from what these labels would have given, in its loudest
 * few symbols in a row over its quietest. */
double xy_payload_error_swing(xy_payload_rx *rx, const xy_codec *codec, const uint16_t *labels);

#endif
