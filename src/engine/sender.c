#include "engine/sender.h"

#include <stdlib.h>
#include <string.h>

#include "base/arena.h"
#include "base/clock.h"
#include "base/thread.h"

#define LONGEST_WAIT_S 5.0
#define RETRY_S 1e-3

typedef struct burst {
    xy_view view;
    size_t count;
} burst;

struct xy_sender {
    xy_arena arena;
    const xy_port *port;
    size_t chains, depth;
    burst *bursts;
    pthread_t thread;

    pthread_mutex_t lock;
    pthread_cond_t work, progress;
    size_t submitted, finished;
    bool full, closing, failed;
    int64_t handed_until;
    xy_send_faults faults;
    xy_error failure;
};

static void note_fault(uint32_t *count, int64_t *first, int64_t *last, int64_t time)
{
    *first = (*count)++ ? xy_earlier(*first, time) : time;
    *last = time;
}

/* Events come for each channel and packet, so a drain counts each kind once. */
static void drain_events(xy_sender *sender, int64_t burst_time)
{
    bool late = false, underflow = false;
    int64_t underflow_time = 0;
    xy_port_event event;
    for (size_t i = 0; i < 2000 && sender->port->next_event(sender->port->radio, &event); i++) {
        late = late || event.kind == XY_PORT_LATE;
        if (event.kind == XY_PORT_UNDERFLOW) {
            underflow = true;
            underflow_time = event.time;
        }
    }
    xy_send_faults *faults = &sender->faults;
    pthread_mutex_lock(&sender->lock);
    if (late)
        note_fault(&faults->late, &faults->first_late, &faults->last_late, burst_time);
    if (underflow)
        note_fault(&faults->underflows, &faults->first_underflow, &faults->last_underflow,
                   underflow_time);
    pthread_mutex_unlock(&sender->lock);
}

static bool hand_over(xy_sender *sender, const burst *next, xy_error *error)
{
    bool closing = false;
    for (size_t done = 0, taken, tries = 0; done < next->count && !closing; tries++) {
        xy_cf *chains[XY_MAX_ANTENNAS];
        for (size_t chain = 0; chain < sender->chains; chain++)
            chains[chain] = next->view.chains[chain] + done;
        const xy_port_write write = {chains, next->count - done, next->view.origin + (int64_t)done,
                                     done == 0};
        if (!sender->port->send(sender->port->radio, &write, tries ? RETRY_S : 0, &taken, error))
            return false;
        done += taken;
        pthread_mutex_lock(&sender->lock);
        sender->full = done < next->count;
        sender->handed_until = next->view.origin + (int64_t)done;
        closing = sender->closing;
        if (sender->full)
            pthread_cond_signal(&sender->progress);
        pthread_mutex_unlock(&sender->lock);
    }
    drain_events(sender, next->view.origin);
    return true;
}

static void *run(void *argument)
{
    xy_sender *sender = argument;
    pthread_mutex_lock(&sender->lock);
    while (!sender->closing && !sender->failed) {
        if (sender->finished == sender->submitted) {
            xy_wait_until(&sender->work, &sender->lock, xy_wall_s() + LONGEST_WAIT_S);
            continue;
        }
        const burst *next = &sender->bursts[sender->finished % sender->depth];
        pthread_mutex_unlock(&sender->lock);
        const bool ok = hand_over(sender, next, &sender->failure);
        pthread_mutex_lock(&sender->lock);
        sender->failed = !ok;
        sender->finished++;
        pthread_cond_signal(&sender->progress);
    }
    pthread_mutex_unlock(&sender->lock);
    return NULL;
}

xy_sender *xy_sender_create(const xy_port *port, size_t chains, size_t longest, size_t depth,
                            xy_error *error)
{
    xy_sender *sender = xy_new(sizeof *sender, error);
    if (!sender)
        return NULL;
    *sender = (xy_sender){.port = port,
                          .chains = chains,
                          .depth = depth,
                          .lock = PTHREAD_MUTEX_INITIALIZER,
                          .work = PTHREAD_COND_INITIALIZER,
                          .progress = PTHREAD_COND_INITIALIZER};
    sender->bursts = xy_arena_take(&sender->arena, depth, sizeof(burst));
    for (size_t i = 0; sender->bursts && i < depth * chains; i++)
        sender->bursts[i / chains].view.chains[i % chains] =
            xy_arena_take(&sender->arena, longest, sizeof(xy_cf));
    if (xy_arena_check(&sender->arena, error) &&
        xy_thread_start(&sender->thread, "xy-send", run, sender, error))
        return sender;
    xy_arena_free(&sender->arena);
    free(sender);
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
    xy_arena_free(&sender->arena);
    free(sender);
}

pthread_t xy_sender_thread(const xy_sender *sender)
{
    return sender->thread;
}

const xy_view *xy_sender_claim(xy_sender *sender, int64_t time)
{
    pthread_mutex_lock(&sender->lock);
    const bool room = sender->submitted - sender->finished < sender->depth;
    pthread_mutex_unlock(&sender->lock);
    if (!room)
        return NULL;
    xy_view *view = &sender->bursts[sender->submitted % sender->depth].view;
    view->origin = time;
    return view;
}

void xy_sender_submit(xy_sender *sender, size_t count)
{
    sender->bursts[sender->submitted % sender->depth].count = count;
    pthread_mutex_lock(&sender->lock);
    sender->submitted++;
    pthread_cond_signal(&sender->work);
    pthread_mutex_unlock(&sender->lock);
}

bool xy_sender_keep_up(xy_sender *sender, int64_t time, xy_send_faults *faults, xy_error *error)
{
    const double deadline_s = xy_wall_s() + LONGEST_WAIT_S;
    pthread_mutex_lock(&sender->lock);
    while (!sender->failed && sender->finished < sender->submitted &&
           !(sender->full && sender->handed_until >= time) &&
           xy_wait_until(&sender->progress, &sender->lock, deadline_s))
        continue;
    *faults = sender->faults;
    sender->faults = (xy_send_faults){0};
    const bool failed = sender->failed;
    if (failed)
        *error = sender->failure;
    pthread_mutex_unlock(&sender->lock);
    return !failed;
}
