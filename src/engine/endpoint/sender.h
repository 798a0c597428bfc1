/* The sending thread, since a timed send blocks while the radio's buffer is full. */
#ifndef XY_ENGINE_ENDPOINT_SENDER_H
#define XY_ENGINE_ENDPOINT_SENDER_H

#include <pthread.h>

#include "engine/endpoint/burst_log.h"
#include "engine/threads/patience.h"
#include "modem/phy/layout.h"

typedef struct xy_sender xy_sender;

typedef struct xy_sender_sizes {
    size_t chains;
    size_t longest_samples; /* of a burst, with its tail */
    size_t bursts;          /* that may be queued */
} xy_sender_sizes;

/* Starts the thread. */
xy_sender *xy_sender_create(const xy_port *port, const xy_sender_sizes *sizes, xy_error *error);
void xy_sender_destroy(xy_sender *sender);

pthread_t xy_sender_thread(const xy_sender *sender);

/* Room for a burst that starts at `time`; NULL if there is none. Several may be claimed at once.
 * Any thread may fill them, and submit them in the same order. A radio stops with its last samples
 * still in the up-converter, so `tail` zeros follow to push them out. */
const xy_view *xy_sender_claim(xy_sender *sender, int64_t time);
void xy_sender_submit(xy_sender *sender, size_t count, size_t tail);

/* Call before receiving up to `time`. With patience, it waits until the radio has every
 * burst, or is full and has all that it must send before then, which makes the run repeatable.
 * False if the radio has failed. */
bool xy_sender_keep_up(xy_sender *sender, int64_t time, xy_patience *patience, xy_error *error);

/* The radio's events are read after each burst. This has them read once more, and waits for that.
 */
bool xy_sender_read_events(xy_sender *sender, xy_error *error);

/* Each faulty burst is given once. */
bool xy_sender_next_fault(xy_sender *sender, xy_burst_fault *fault);

typedef struct xy_sender_counts {
    uint64_t bursts;           /* handed to the radio */
    uint64_t acknowledgements; /* one for each channel and burst */
    uint64_t complaints, unrelated_events;
} xy_sender_counts;

xy_sender_counts xy_sender_counts_of(const xy_sender *sender);

#endif
