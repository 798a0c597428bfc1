/* The threads that build TX's bursts side by side, and pass them to the sender in order. */
#ifndef XY_ENGINE_TX_BUILDERS_H
#define XY_ENGINE_TX_BUILDERS_H

#include "engine/endpoint/endpoint.h"
#include "engine/packets/packets.h"
#include "engine/threads/stage.h"
#include "engine/tx/latency.h"
#include "modem/burst/burst_builder.h"

/* All that the protocol has decided of one slot. */
typedef struct xy_burst_plan {
    const xy_view *burst; /* claimed from the sender */
    xy_block_spec spec;
    xy_forward message; /* the builder adds what it chooses, and the clipped samples */
    double sounded_s;   /* by the wall clock, for the first block from a sounding; or else NaN */
    XY_ALIGNED float channel[];
} xy_burst_plan;

/* Starts zeroed. */
typedef struct xy_builders {
    xy_stage *stage; /* of plans */
    const xy_endpoint *endpoint;
    xy_packets *packets;
    struct {
        xy_burst_builder *builder;
        const xy_frames *frames;
    } threads[XY_MOST_WORKERS];
    _Atomic uint32_t clipped_samples;
    xy_latencies latencies; /* to be read once the stage is closed */
} xy_builders;

/* Free it afterwards, whether or not this succeeds, and before the endpoint. */
bool xy_builders_make(xy_builders *builders, const xy_endpoint *endpoint, xy_packets *packets,
                      xy_error *error);
void xy_builders_free(xy_builders *builders);

#endif
