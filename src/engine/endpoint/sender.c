#include "engine/endpoint/sender.h"

#include <stdlib.h>
#include <string.h>

#include "engine/threads/queue.h"
#include "engine/threads/thread.h"
#include "lib/base/clock.h"

#define RETRY_S 1e-3
/* A radio that is this far past a burst, and has still not taken it, never will. */
#define MOST_OVERDUE_S 3.0
/* UHD keeps 1,000 events. Some drivers give unrelated ones without end. */
enum { MOST_EVENTS = 2000, MOST_UNRELATED_EVENTS = 8, FAULTS = 4096 };

/* A zero lies in front of each chain's samples. With no samples, it only has the events read. */
typedef struct burst {
    xy_view view;
    size_t count;
} burst;

struct xy_sender {
    xy_arena arena;
    const xy_port *port;
    xy_sender_sizes sizes;
    burst *bursts;
    xy_queue *faults;
    pthread_t thread;

    /* The thread's own. */
    xy_burst_log log;
    xy_sender_counts counts;

    pthread_mutex_t lock;
    pthread_cond_t work, progress;
    size_t submitted, finished;
    bool full, closing, failed;
    int64_t handed_until;
    xy_sender_counts published;
    xy_error failure;
};

static void queue_fault(void *context, const xy_burst_fault *fault)
{
    xy_queue_push(((xy_sender *)context)->faults, fault);
}

static void read_events(xy_sender *sender, int64_t now)
{
    xy_sender_counts *counts = &sender->counts;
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

/* False once the sender is closing. */
static bool note_progress(xy_sender *sender, int64_t handed_until, bool full)
{
    pthread_mutex_lock(&sender->lock);
    sender->full = full;
    sender->handed_until = handed_until;
    const bool closing = sender->closing;
    if (full)
        pthread_cond_signal(&sender->progress);
    pthread_mutex_unlock(&sender->lock);
    return !closing;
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
        for (size_t chain = 0; chain < sender->sizes.chains; chain++)
            chains[chain] = xy_view_at(&next->view, chain, time);
        size_t taken;
        if (!port->send(port->radio,
                        &(xy_port_write){chains, (size_t)(end - time), time, time == start},
                        tries ? RETRY_S : 0, &taken, error))
            return false;
        time += (int64_t)taken;
        if (!note_progress(sender, time, time < end) || time == end)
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
static bool serve(xy_sender *sender, const burst *next, xy_error *error)
{
    const int64_t now = sender->port->now(sender->port->radio);
    if (next->count && next->view.origin <= now)
        queue_fault(sender, &(xy_burst_fault){next->view.origin, true});
    else if (next->count && !hand_over(sender, next, error))
        return false;
    read_events(sender, now);
    return true;
}

static void *thread_main(void *argument)
{
    xy_sender *sender = argument;
    pthread_mutex_lock(&sender->lock);
    while (!sender->closing && !sender->failed) {
        if (sender->finished == sender->submitted) {
            xy_wait_until(&sender->work, &sender->lock, xy_wall_s() + XY_LONGEST_WAIT_S);
            continue;
        }
        const burst *next = &sender->bursts[sender->finished % sender->sizes.bursts];
        pthread_mutex_unlock(&sender->lock);
        const bool ok = serve(sender, next, &sender->failure);
        pthread_mutex_lock(&sender->lock);
        sender->failed = !ok;
        sender->finished++;
        sender->published = sender->counts;
        pthread_cond_signal(&sender->progress);
    }
    pthread_mutex_unlock(&sender->lock);
    return NULL;
}

static void free_sender(xy_sender *sender)
{
    xy_queue_destroy(sender->faults);
    xy_arena_free(&sender->arena);
    free(sender);
}

xy_sender *xy_sender_create(const xy_port *port, const xy_sender_sizes *sizes, xy_error *error)
{
    enum { FRONT = XY_CACHE_LINE / sizeof(xy_cf) };
    xy_sender *sender = xy_new(sizeof *sender, error);
    if (!sender)
        return NULL;
    *sender = (xy_sender){.port = port,
                          .sizes = *sizes,
                          .faults = xy_queue_create(FAULTS, sizeof(xy_burst_fault), error),
                          .work = PTHREAD_COND_INITIALIZER,
                          .progress = PTHREAD_COND_INITIALIZER};
    xy_mutex_init(&sender->lock);
    xy_burst_log_make(&sender->log, &sender->arena, sizes->bursts);
    sender->bursts = xy_arena_take(&sender->arena, sizes->bursts, sizeof(burst));
    for (size_t i = 0; sender->bursts && i < sizes->bursts * sizes->chains; i++) {
        xy_cf *room = xy_arena_take(&sender->arena, FRONT + sizes->longest_samples, sizeof *room);
        sender->bursts[i / sizes->chains].view.chains[i % sizes->chains] =
            room ? room + FRONT : NULL;
    }
    if (sender->faults && xy_arena_check(&sender->arena, error) &&
        xy_thread_start(&sender->thread, "xy-send", thread_main, sender, error))
        return sender;
    free_sender(sender);
    return NULL;
}

void xy_sender_destroy(xy_sender *sender)
{
    if (!sender)
        return;
    pthread_mutex_lock(&sender->lock);
    sender->closing = true;
    pthread_cond_signal(&sender->work);
    pthread_mutex_unlock(&sender->lock);
    pthread_join(sender->thread, NULL);
    free_sender(sender);
}

pthread_t xy_sender_thread(const xy_sender *sender)
{
    return sender->thread;
}

const xy_view *xy_sender_claim(xy_sender *sender, int64_t time)
{
    pthread_mutex_lock(&sender->lock);
    /* The first burst's memory is the likeliest to be in the cache. */
    if (sender->submitted == sender->finished)
        sender->submitted = sender->finished = 0;
    const bool room = sender->submitted - sender->finished < sender->sizes.bursts;
    pthread_mutex_unlock(&sender->lock);
    if (!room)
        return NULL;
    xy_view *view = &sender->bursts[sender->submitted % sender->sizes.bursts].view;
    view->origin = time;
    return view;
}

void xy_sender_submit(xy_sender *sender, size_t count, size_t tail)
{
    burst *next = &sender->bursts[sender->submitted % sender->sizes.bursts];
    for (size_t chain = 0; chain < sender->sizes.chains; chain++)
        memset(next->view.chains[chain] + count, 0, tail * sizeof(xy_cf));
    next->count = count + tail;
    pthread_mutex_lock(&sender->lock);
    sender->submitted++;
    pthread_mutex_unlock(&sender->lock);
    pthread_cond_signal(&sender->work);
}

static bool await(xy_sender *sender, xy_patience *patience, int64_t time, xy_error *error)
{
    double deadline_s = 0;
    pthread_mutex_lock(&sender->lock);
    while (
        !sender->failed && sender->finished < sender->submitted &&
        !(sender->full && sender->handed_until >= time) &&
        xy_wait_for(patience, "its sending thread", &sender->progress, &sender->lock, &deadline_s))
        continue;
    const bool failed = sender->failed;
    if (failed)
        *error = sender->failure;
    pthread_mutex_unlock(&sender->lock);
    return !failed;
}

bool xy_sender_keep_up(xy_sender *sender, int64_t time, xy_patience *patience, xy_error *error)
{
    return await(sender, patience, time, error);
}

bool xy_sender_read_events(xy_sender *sender, xy_error *error)
{
    if (xy_sender_claim(sender, 0))
        xy_sender_submit(sender, 0, 0);
    return await(sender, &(xy_patience){.can_wait = true}, INT64_MAX, error);
}

bool xy_sender_next_fault(xy_sender *sender, xy_burst_fault *fault)
{
    return xy_queue_pop(sender->faults, fault);
}

xy_sender_counts xy_sender_counts_of(xy_sender *sender)
{
    pthread_mutex_lock(&sender->lock);
    const xy_sender_counts counts = sender->published;
    pthread_mutex_unlock(&sender->lock);
    return counts;
}
