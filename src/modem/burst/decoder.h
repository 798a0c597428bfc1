/* From one received payload to its bits and their errors, and to what its samples tell of the
 * channel. A decoder serves one thread. */
#ifndef XY_MODEM_BURST_DECODER_H
#define XY_MODEM_BURST_DECODER_H

#include "modem/burst/codecs.h"
#include "modem/csi/motion_estimator.h"
#include "modem/link/block_status.h"
#include "modem/link/messages.h"
#include "modem/phy/leak.h"

/* What the sample thread knows of a block. */
typedef struct xy_block_info {
    xy_block_id id;
    double air_s;
    xy_target target;
    xy_block_header block_header; /* from TX */
    unsigned flags;
    uint32_t gain_changes; /* since RX started */
    double snr_db, clock_ppm;
    double channel_error;                    /* the variance of an entry of the job's channel */
    xy_room_state room;                      /* since the precoder's sounding */
    bool predicted;                          /* TX predicts */
    double sounding_growth, sounding_echoes; /* of this burst's, against its power */
    xy_phase_noise phase_noise;              /* to correct */
    xy_chain_record chains[XY_MAX_ANTENNAS];
} xy_block_info;

/* It does not change once it is submitted. */
typedef struct xy_job {
    void *user_data;
    xy_block_info info;
    xy_arrival arrival;
    xy_noise_floor floor;
    xy_view samples; /* the whole burst */
    float *channel;  /* at the payload's middle, from the soundings; whitened */
    /* In every few slots, the burst's own sounding, neither smoothed nor whitened, and the variance
     * of its entries. In the others that is 0. */
    float *raw_sounding, raw_error;
} xy_job;

/* Give a job room for its channel, and for this many samples on each chain. */
void xy_job_make(xy_job *job, xy_arena *arena, const xy_layout *layout, size_t samples);

/* Into a job with room for a burst. */
void xy_job_copy(const xy_job *from, const xy_layout *layout, xy_job *to);

typedef struct xy_decoder xy_decoder;

typedef struct xy_decoded_block {
    xy_decoder *decoder;
    const xy_job *job;
    xy_drop_reason lost; /* unless it is XY_SCORED, nothing below holds */

    const xy_scheme_tools *tools; /* with TX's plan, and the decoded labels */
    xy_payload_quality quality;
    float native[XY_MAX_ANTENNAS * XY_MAX_LANES]; /* the sounding's singular values */
    const xy_svd *svd; /* of the sounding; under a target, with the values that were reached */
    xy_leak leak;
    bool moving;          /* too fast for the precoder */
    double cond_measured; /* under a target for it, and otherwise NaN */
    xy_block_bits bits;
    xy_block_errors errors;
} xy_decoded_block;

xy_decoder *xy_decoder_create(const xy_link_params *params, xy_error *error);
void xy_decoder_destroy(xy_decoder *decoder);

/* The latest block. */
xy_decoded_block *xy_decoder_block(xy_decoder *decoder);

/* The result holds until the next call. */
xy_decoded_block *xy_decoder_execute(xy_decoder *decoder, const xy_job *job);

/* For the last block, if the labels that were sent are certain: its error against those, in the
 * loudest few symbols in a row over that in the quietest. No wrong decision moves it.
 */
double xy_decoder_error_swing(xy_decoder *decoder);

/* For the last block, if it was scored: the precoded channel that TX's plan would have had, had TX
 * known this burst's sounding. It is nr x streams, as U^H sees it. */
void xy_decoder_ideal_effective(xy_decoder *decoder, float *effective);

#endif
