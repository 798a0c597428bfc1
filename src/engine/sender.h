/* The sending thread, since a timed send blocks while the radio's buffer is full. */
#ifndef XY_ENGINE_SENDER_H
#define XY_ENGINE_SENDER_H

#include <pthread.h>

#include "engine/port.h"
#include "phy/layout.h"

typedef struct xy_sender xy_sender;

/* Starts the thread, with room for `depth` bursts of `longest` samples. */
xy_sender *xy_sender_create(const xy_port *port, size_t chains, size_t longest, size_t depth,
                            xy_error *error);
void xy_sender_destroy(xy_sender *sender);

pthread_t xy_sender_thread(const xy_sender *sender);

/* Room for a burst that starts at `time`; NULL if there is none. Fill it, then submit it. */
const xy_view *xy_sender_claim(xy_sender *sender, int64_t time);
void xy_sender_submit(xy_sender *sender, size_t count);

/* What the radio has complained of since the last call. Times are those of bursts' starts. */
typedef struct xy_send_faults {
    uint32_t late, underflows;
    int64_t first_late, last_late, first_underflow, last_underflow;
} xy_send_faults;

/* Call before receiving up to `time`. It waits until the radio has every burst, or is full and has
 * all that it must send before then, which makes a run in simulated time repeatable. */
bool xy_sender_keep_up(xy_sender *sender, int64_t time, xy_send_faults *faults, xy_error *error);

#endif
