/* What the two ends have in common at run time. All of it belongs to the sample thread, but for
 * the part marked as shared. */
#ifndef XY_ENGINE_ENDPOINT_ENDPOINT_H
#define XY_ENGINE_ENDPOINT_ENDPOINT_H

#include <stdarg.h>
#include <stdatomic.h>

#include "engine/endpoint/burst_tracker.h"
#include "engine/endpoint/recorder.h"
#include "engine/endpoint/sender.h"
#include "engine/endpoint/status.h"
#include "engine/threads/queue.h"
#include "modem/link/gains/ranger.h"

/* NOLINTNEXTLINE(clang-analyzer-optin.performance.Padding): the order is for the reader. */
typedef struct xy_endpoint {
    const xy_link_params *params;
    const xy_port *port;
    xy_end end;
    bool observing; /* answer the peer, but carry no blocks */

    xy_arena arena;
    xy_radio_reader *reader; /* once it has started */
    xy_sample_buffer buffer;
    xy_burst_tracker tracker;
    xy_ranger ranger; /* once it has started */
    xy_sender *sender;
    xy_recorder *recorder; /* or NULL */
    int64_t start;
    size_t longest_read, tail_samples;
    xy_link_status status;
    xy_patience patience;
    bool named_long_wait;
    int64_t next_lock_check; /* where the port can wait */

    /* Shared with the supervisor. */
    xy_queue *notices;
    pthread_mutex_t lock;
    xy_link_status published;
    _Atomic xy_wish wish;
    atomic_bool abort, unlocked;
    _Atomic int64_t locked_at;
    _Atomic uint64_t warned;  /* a bit for each xy_fault */
    atomic_bool awaits_gains; /* the supervisor is to give the radio the ranger's next ones */
} xy_endpoint;

/* Free it afterwards, whether or not this succeeds. */
bool xy_endpoint_make(xy_endpoint *endpoint, const xy_link_params *params, const xy_port *port,
                      xy_end end, xy_error *error);
void xy_endpoint_free(xy_endpoint *endpoint);

/* How many of its bursts may be on their way to the radio. */
size_t xy_queued_bursts(const xy_link_params *params);

/* Start receiving, at a time that the port picks: `endpoint->start`. */
bool xy_endpoint_start(xy_endpoint *endpoint, xy_error *error);

/* Publish the status, and read once towards `time`. */
bool xy_endpoint_advance(xy_endpoint *endpoint, int64_t time, xy_error *error);

/* After the tracker's read has been dealt with: free the samples that its next will not need. */
void xy_endpoint_drop_heard(xy_endpoint *endpoint);

/* Take and count the next of our bursts that did not go out whole. */
bool xy_endpoint_next_fault(xy_endpoint *endpoint, xy_burst_fault *fault);

/* How often the reference is read. */
#define XY_CHECK_LOCK_EVERY_S 0.1

/* The reference was read as this, no earlier than `time`. The supervisor reads it by the wall
 * clock. Where time stands still for the host, the sample thread does, so that a run repeats. */
void xy_endpoint_take_lock(xy_endpoint *endpoint, bool locked, int64_t time);

void xy_endpoint_publish(xy_endpoint *endpoint);
xy_link_status xy_endpoint_status(xy_endpoint *endpoint);

void xy_endpoint_set_state(xy_endpoint *endpoint, xy_link_state state);

/* Room for a burst. NULL if its time has passed or the radio takes no more, which counts as late.
 */
const xy_view *xy_endpoint_claim(xy_endpoint *endpoint, int64_t time);

/* Never blocks. A notice is dropped if the supervisor has hundreds still to take. */
void xy_endpoint_notice(xy_endpoint *endpoint, xy_level level, const char *kind, const char *format,
                        ...) XY_PRINTF(4, 5);
void xy_endpoint_warn(xy_endpoint *endpoint, xy_fault fault, const char *format, ...)
    XY_PRINTF(3, 4);
void xy_endpoint_vnotice(xy_endpoint *endpoint, xy_level level, const char *kind,
                         const char *format, va_list arguments) XY_PRINTF(4, 0);

#endif
