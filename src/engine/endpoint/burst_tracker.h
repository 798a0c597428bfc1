/* Following the peer's bursts through the sample buffer. TX knows where they are due. RX searches
 * for the first, and takes each one's time as the anchor for the next. */
#ifndef XY_ENGINE_ENDPOINT_BURST_TRACKER_H
#define XY_ENGINE_ENDPOINT_BURST_TRACKER_H

#include "engine/endpoint/sample_buffer.h"
#include "modem/burst/burst_reader.h"
#include "modem/link/messages.h"
#include "modem/phy/head/chain_probe.h"
#include "run/config/link_params.h"

typedef enum xy_burst_outcome {
    XY_STILL_SEARCHING,
    XY_SAMPLES_LOST,
    XY_NOTHING_HEARD,
    XY_CONTROL_LOST, /* the arrival and the sounding hold */
    XY_BURST_HEARD,
    XY_CONFIG_DIFFERS, /* see the error */
} xy_burst_outcome;

typedef struct xy_burst_tracker {
    const xy_link_params *params;
    xy_burst_reader reader;
    xy_chain_probe *probe;
    size_t margin;

    bool is_stale; /* a gain has changed, so the next read starts the reader afresh */
    bool locked;
    int64_t next_start; /* of a burst, or of the search */
    uint32_t next_slot;
    size_t period, misses, probes;

    /* Of the latest read. */
    uint32_t slot;
    bool probed; /* now and then, whatever the outcome */
    xy_probed_paths paths;
} xy_burst_tracker;

/* Free it afterwards, whether or not this succeeds. */
bool xy_burst_tracker_make(xy_burst_tracker *tracker, const xy_link_params *params,
                           xy_direction direction, xy_error *error);
void xy_burst_tracker_free(xy_burst_tracker *tracker);

/* The sample time that the buffer must reach before the next read. */
int64_t xy_burst_tracker_due(const xy_burst_tracker *tracker);

/* While it is locked: the earliest sample that the next read looks at. */
int64_t xy_burst_tracker_needs_from(const xy_burst_tracker *tracker);

typedef struct xy_sample_span {
    int64_t first, end;
} xy_sample_span;

/* While it is locked: the later samples that it does not look at, around this end's own burst. */
xy_sample_span xy_burst_tracker_ignores(const xy_burst_tracker *tracker);

xy_burst_outcome xy_burst_tracker_read(xy_burst_tracker *tracker, const xy_sample_buffer *buffer,
                                       xy_error *error);

#endif
