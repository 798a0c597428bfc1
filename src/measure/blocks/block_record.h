/* From a decoded block to its whole record, flags included. */
#ifndef XY_MEASURE_BLOCKS_BLOCK_RECORD_H
#define XY_MEASURE_BLOCKS_BLOCK_RECORD_H

#include "measure/sweep.h"
#include "modem/burst/decoder.h"
#include "run/store/records.h"

/* Interference inside the band shows only as more error power than the blocks before had. This
 * keeps the usual power for each target and scheme. It starts zeroed. */
typedef struct xy_usual_errors {
    float power[XY_NO_TARGET + 1][XY_LIST_SIZE];
    float empty[XY_NO_TARGET + 1][XY_LIST_SIZE]; /* on the empty tones */
} xy_usual_errors;

/* The most that a block's tones, channel, budget and LLRs take. */
size_t xy_block_blob_bytes(const xy_link_params *params);

/* All but the flags. The record points into `blobs`. `earlier_s` is the run's time when RX started.
 */
xy_block_record xy_block_record_of(const xy_link_params *params, const xy_decoded_block *decoded,
                                   double earlier_s, uint8_t *blobs);

/* Call it for each scored block, in the order of sending. */
unsigned xy_block_flags_of(const xy_config *config, const xy_decoded_block *decoded,
                           xy_usual_errors *usual);

#endif
