/* The latest bursts that the radio was given, and what its events say of each. An event names no
 * burst, so it is matched by its time and by what its channel has acknowledged so far. */
#ifndef XY_ENGINE_ENDPOINT_BURST_LOG_H
#define XY_ENGINE_ENDPOINT_BURST_LOG_H

#include "engine/radio/port.h"
#include "lib/base/arena.h"
#include "modem/link/messages.h"
#include "xylink/precode.h"

/* An event can reach so many bursts back. Even the shortest then hold an RFNoC radio's credit. */
enum { XY_PAST_BURSTS = 64 };

/* A burst that did not go out whole on every chain, or may not have. */
typedef struct xy_burst_fault {
    int64_t start;
    xy_span_kind kind;
} xy_burst_fault;

typedef void xy_burst_fault_taker(void *context, const xy_burst_fault *fault);

typedef struct xy_logged_burst {
    int64_t start, end;
    bool faulty;
} xy_logged_burst;

typedef struct xy_burst_log {
    xy_logged_burst *bursts; /* a ring */
    size_t depth, count;
    /* Each channel's first burst since its last acknowledgement, and since its last event. */
    size_t unanswered[XY_MAX_ANTENNAS], unreported[XY_MAX_ANTENNAS];
} xy_burst_log;

/* Up to `queued` bursts may be waiting in the radio. */
void xy_burst_log_make(xy_burst_log *log, xy_arena *arena, size_t queued);

void xy_burst_log_add(xy_burst_log *log, int64_t start, int64_t end);

/* Pass on each burst that this event is the first to show faulty. `now` is the device's time. */
void xy_burst_log_judge(xy_burst_log *log, const xy_port_event *event, int64_t now,
                        xy_burst_fault_taker *take, void *context);

/* Whether a channel that used to report has stopped. If so, pass on every burst since then. */
bool xy_burst_log_misses_reports(xy_burst_log *log, int64_t now, xy_burst_fault_taker *take,
                                 void *context);

#endif
