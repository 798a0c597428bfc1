/* From one received block to its record. A scorer serves one thread. */
#ifndef XY_ENGINE_DECODER_H
#define XY_ENGINE_DECODER_H

#include "measure/store_writer.h"
#include "phy/payload.h"

typedef struct xy_job {
    xy_store_entry *entry; /* with all that the burst's head told */
    xy_arrival arrival;
    xy_noise_floor floor;
    xy_block_note note;
    xy_view samples; /* the precoded part */
    float *channel;  /* this burst's sounding, whitened */
} xy_job;

typedef struct xy_decoder xy_decoder;

/* `live_view` may be NULL. */
xy_decoder *xy_decoder_create(const xy_link_params *params, xy_live_view *live_view,
                              xy_error *error);
void xy_decoder_destroy(xy_decoder *decoder);

void xy_decoder_execute(xy_decoder *decoder, const xy_job *job);

#endif
