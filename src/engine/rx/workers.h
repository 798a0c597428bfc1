/* The threads that decode blocks, so that the sample thread need not. */
#ifndef XY_ENGINE_RX_WORKERS_H
#define XY_ENGINE_RX_WORKERS_H

#include "engine/endpoint/sample_buffer.h"
#include "engine/threads/patience.h"
#include "modem/burst/decoder.h"

typedef struct xy_workers xy_workers;

/* Called on a worker, for one block at a time, in the order in which they were submitted. */
typedef void xy_block_taker(void *context, xy_decoded_block *block);

/* Each job's samples are a spare for `buffer`. */
xy_workers *xy_workers_create(const xy_link_params *params, const xy_sample_buffer *buffer,
                              xy_block_taker *take, void *context, xy_error *error);

/* Finishes the jobs that were submitted. */
void xy_workers_destroy(xy_workers *workers);

/* The next job, to fill in. NULL if none is free. */
xy_job *xy_workers_claim(xy_workers *workers, xy_patience *patience);
void xy_workers_submit(xy_workers *workers);

#endif
