#include "engine/endpoint/sender.h"

#include <stdlib.h>
#include <string.h>

#include "engine/threads/queue.h"
#include "engine/threads/stage.h"
#include "lib/base/clock.h"

#define RETRY_S 1e-3
/* A radio that is this far past a burst, and has still not taken it, never will. */
#define MOST_OVERDUE_S 3.0
/* UHD keeps 1,000 events. Some drivers give unrelated ones without end. */
enum { MOST_EVENTS = 2000, MOST_UNRELATED_EVENTS = 8, FAULTS = 4096 };
enum { MOST_REOPENINGS = 3, MOST_PADDING = 4 };
#define PATIENCE_S 0.5

/* A zero lies in front of each chain's samples. With no samples, it only has the events read. */
typedef struct burst {
    xy_view view;
    size_t count;
} burst;

typedef struct shared_counts {
    _Atomic uint64_t bursts, acknowledgements, complaints, unrelated_events;
} shared_counts;

struct xy_sender {
    xy_arena arena;
    const xy_port *port;
    size_t chains;
    xy_stage *stage;
    size_t submitted;
    xy_queue *faults;
    xy_burst_log log; /* the thread's */
    size_t patient_until_burst, reopenings;
    double patient_until_s;
    shared_counts counts;
};

static void queue_fault(void *context, const xy_burst_fault *fault)
{
    xy_queue_push(((xy_sender *)context)->faults, fault);
}

static void read_events(xy_sender *sender, int64_t now)
{
    shared_counts *counts = &sender->counts;
    const uint64_t most_unrelated = counts->unrelated_events + MOST_UNRELATED_EVENTS;
    xy_port_event event;
    for (size_t i = 0; i < MOST_EVENTS && counts->unrelated_events < most_unrelated &&
                       sender->port->next_event(sender->port->radio, &event);
         i++) {
        counts->acknowledgements += event.kind == XY_PORT_ACKNOWLEDGED;
        counts->complaints += event.kind == XY_PORT_LATE || event.kind == XY_PORT_UNDERFLOW;
        counts->unrelated_events += event.kind == XY_PORT_UNRELATED;
        xy_burst_log_judge(&sender->log, &event, now, queue_fault, sender);
    }
}

/* UHD's own thread may only have been held up, so the reports get some more time to come. */
static bool watch_reports(xy_sender *sender, int64_t now, xy_error *error)
{
    const xy_port *port = sender->port;
    const bool misses = xy_burst_log_misses_reports(&sender->log, now, queue_fault, sender);
    if (!misses)
        sender->reopenings = 0;
    if (misses && (sender->log.count < sender->patient_until_burst ||
                   (!port->can_wait && xy_wall_s() < sender->patient_until_s)))
        return true;
    sender->patient_until_burst = sender->log.count + sender->log.depth;
    sender->patient_until_s = xy_wall_s() + PATIENCE_S;
    if (!misses || !port->reopen)
        return true;
    if (++sender->reopenings > MOST_REOPENINGS)
        return xy_fail(error,
                       "the radio has stopped reporting on its bursts, and opening it again "
                       "did not help. Check its cable, switch it off and on, then start again.");
    port->reopen(port->radio);
    return true;
}
/* A USB transfer that ends on a packet's edge waits in the radio's controller for the next one. UHD
 * may round a transfer up to whole words. */
static size_t padding_for(const xy_port_packets *packets, size_t count)
{
    for (size_t padding = 0;; padding++) {
        const size_t last =
            packets->stalling_bytes ? (count + padding - 1) % packets->samples + 1 : 0;
        const size_t bytes = packets->header_bytes + last * packets->sample_bytes;
        if (!last || xy_divide_up(bytes, 4) * 4 % packets->stalling_bytes ||
            padding == MOST_PADDING)
            return padding;
    }
}

static bool hand_over(xy_sender *sender, const burst *next, xy_error *error)
{
    const xy_port *port = sender->port;
    /* Before UHD 4.4 an X410 starts a burst only on an even tick, so a zero may have to go first.
     */
    const int64_t start = next->view.origin - (next->view.origin & 1),
                  end = next->view.origin + (int64_t)next->count;
    xy_burst_log_add(&sender->log, next->view.origin, end);
    sender->counts.bursts++;
    int overdue = 0;
    for (int64_t time = start, tries = 0;; tries++) {
        xy_cf *chains[XY_MAX_ANTENNAS];
        for (size_t chain = 0; chain < sender->chains; chain++)
            chains[chain] = xy_view_at(&next->view, chain, time);
        size_t taken;
        if (!port->send(port->radio,
                        &(xy_port_write){chains, (size_t)(end - time), time, time == start},
                        tries ? RETRY_S : 0, &taken, error))
            return false;
        time += (int64_t)taken;
        if (time == end || !xy_stage_hold(sender->stage, time))
            return true;
        /* A stall of the host makes a burst overdue too, but then the next try takes it. */
        overdue = taken || port->now(port->radio) <= end ? 0 : overdue + 1;
        if (overdue * RETRY_S > MOST_OVERDUE_S)
            return xy_fail(error, "the radio takes no more samples to send. Check its cable, and a "
                                  "firewall for an Ethernet radio, then start again.");
    }
}

/* RFNoC discards late data no faster than it would send it, so the stale bursts of a stall would
 * make fresh ones late for a long time. */
static bool send_burst(void *context, size_t thread, void *item, xy_error *error)
{
    xy_sender *sender = context;
    const burst *next = item;
    (void)thread;
    const int64_t now = sender->port->now(sender->port->radio);
    if (next->count && next->view.origin <= now)
        queue_fault(sender, &(xy_burst_fault){next->view.origin, XY_SPAN_LATE});
    else if (next->count && !hand_over(sender, next, error))
        return false;
    read_events(sender, now);
    return watch_reports(sender, now, error);
}

xy_sender *xy_sender_create(const xy_port *port, const xy_sender_sizes *sizes, xy_error *error)
{
    enum { FRONT = XY_CACHE_LINE / sizeof(xy_cf) };
    xy_sender *sender = xy_new(sizeof *sender, error);
    if (!sender)
        return NULL;
    sender->port = port;
    sender->chains = sizes->chains;
    sender->faults = xy_queue_create(FAULTS, sizeof(xy_burst_fault), error);
    xy_burst_log_make(&sender->log, &sender->arena, sizes->bursts);
    sender->stage = xy_stage_create(&(xy_stage_plan){"xy-send", "its sending thread", sizes->bursts,
                                                     sizeof(burst), .threads = 1, .context = sender,
                                                     .steps = {{.run = send_burst}}},
                                    error);
    for (size_t i = 0; sender->stage && i < sizes->bursts * sizes->chains; i++) {
        burst *each = xy_stage_item_at(sender->stage, i / sizes->chains);
        xy_cf *room = xy_arena_take(&sender->arena, FRONT + sizes->longest_samples + MOST_PADDING,
                                    sizeof *room);
        each->view.chains[i % sizes->chains] = room ? room + FRONT : NULL;
    }
    if (sender->faults && sender->stage && xy_arena_check(&sender->arena, error))
        return sender;
    xy_sender_destroy(sender);
    return NULL;
}

void xy_sender_destroy(xy_sender *sender)
{
    if (!sender)
        return;
    xy_stage_destroy(sender->stage);
    xy_queue_destroy(sender->faults);
    xy_arena_free(&sender->arena);
    free(sender);
}

pthread_t xy_sender_thread(const xy_sender *sender)
{
    return xy_stage_thread(sender->stage, 0);
}

const xy_view *xy_sender_claim(xy_sender *sender, int64_t time)
{
    if (!xy_stage_has_room(sender->stage, NULL))
        return NULL;
    burst *next = xy_stage_reserve(sender->stage);
    next->view.origin = time;
    return &next->view;
}

void xy_sender_submit(xy_sender *sender, size_t count, size_t tail)
{
    burst *next = xy_stage_numbered(sender->stage, sender->submitted++);
    if (count)
        tail += padding_for(&sender->port->packets, (size_t)(next->view.origin & 1) + count + tail);
    for (size_t chain = 0; chain < sender->chains; chain++)
        memset(next->view.chains[chain] + count, 0, tail * sizeof(xy_cf));
    next->count = count + tail;
    xy_stage_submit(sender->stage);
}

bool xy_sender_keep_up(xy_sender *sender, int64_t time, xy_patience *patience, xy_error *error)
{
    xy_stage_drain(sender->stage, time, patience);
    return xy_stage_check(sender->stage, error);
}

bool xy_sender_read_events(xy_sender *sender, xy_error *error)
{
    if (xy_sender_claim(sender, 0))
        xy_sender_submit(sender, 0, 0);
    return xy_sender_keep_up(sender, INT64_MAX, &(xy_patience){.can_wait = true}, error);
}

bool xy_sender_next_fault(xy_sender *sender, xy_burst_fault *fault)
{
    return xy_queue_pop(sender->faults, fault);
}

xy_sender_counts xy_sender_counts_of(const xy_sender *sender)
{
    const shared_counts *counts = &sender->counts;
    return (xy_sender_counts){counts->bursts, counts->acknowledgements, counts->complaints,
                              counts->unrelated_events};
}
