#include "engine/threads/stage.h"

#include <stdatomic.h>
#include <stdlib.h>
#include <sys/resource.h>
#include <unistd.h>

#include "engine/threads/thread.h"
#include "lib/base/arena.h"
#include "lib/base/clock.h"
#include "lib/base/maths.h"

/* A batch starts early once this share of the items waits. */
enum { PILE_DIVISOR = 8 };

typedef struct stage_thread {
    xy_stage *stage;
    pthread_t thread;
} stage_thread;

struct xy_stage {
    xy_stage_plan plan;
    xy_arena arena;
    char *items;
    void **numbered; /* a ring */
    stage_thread *threads;
    size_t started;

    pthread_mutex_t lock;
    pthread_cond_t work, next_turn, progress;
    void **unused;                            /* a stack */
    size_t reserved, submitted, taken, freed; /* each is at most the one before */
    size_t turns[XY_MOST_STEPS];              /* the next item for each step that is in order */
    int64_t held_until;
    bool is_awaited, closing;
    atomic_bool failed;
    xy_error failure;
};

void xy_stage_fail(xy_stage *stage, const xy_error *failure)
{
    pthread_mutex_lock(&stage->lock);
    if (!stage->failed)
        stage->failure = *failure;
    stage->failed = true;
    pthread_mutex_unlock(&stage->lock);
    pthread_cond_broadcast(&stage->work);
}

bool xy_stage_check(const xy_stage *stage, xy_error *error)
{
    const bool failed = stage->failed;
    if (failed)
        *error = stage->failure;
    return !failed;
}

static size_t unused_count(const xy_stage *stage)
{
    return stage->plan.depth - (stage->reserved - stage->freed);
}

void *xy_stage_numbered(const xy_stage *stage, size_t number)
{
    return stage->numbered[number % stage->plan.depth];
}

/* Call with the lock held. */
static bool has_work(const xy_stage *stage)
{
    const size_t waiting = stage->submitted - stage->taken;
    return waiting && (stage->plan.batch_s == 0 || stage->is_awaited ||
                       waiting * PILE_DIVISOR >= stage->plan.depth);
}

static void await_turn(xy_stage *stage, const size_t *turn, size_t number)
{
    pthread_mutex_lock(&stage->lock);
    while (*turn != number)
        pthread_cond_wait(&stage->next_turn, &stage->lock);
    pthread_mutex_unlock(&stage->lock);
}

static void pass_turn(xy_stage *stage, size_t *turn)
{
    pthread_mutex_lock(&stage->lock);
    ++*turn;
    pthread_mutex_unlock(&stage->lock);
    pthread_cond_broadcast(&stage->next_turn);
}

void xy_stage_free_oldest(xy_stage *stage)
{
    pthread_mutex_lock(&stage->lock);
    stage->unused[unused_count(stage)] = xy_stage_numbered(stage, stage->freed);
    stage->freed++;
    stage->held_until = INT64_MIN;
    pthread_mutex_unlock(&stage->lock);
    pthread_cond_broadcast(&stage->next_turn);
    pthread_cond_broadcast(&stage->progress);
}

static void run_steps(xy_stage *stage, size_t thread, size_t number)
{
    const xy_stage_plan *plan = &stage->plan;
    for (size_t i = 0; i < XY_MOST_STEPS && plan->steps[i].run; i++) {
        xy_error failure;
        if (plan->steps[i].in_order)
            await_turn(stage, &stage->turns[i], number);
        if (!stage->failed &&
            !plan->steps[i].run(plan->context, thread, xy_stage_numbered(stage, number), &failure))
            xy_stage_fail(stage, &failure);
        if (plan->steps[i].in_order)
            pass_turn(stage, &stage->turns[i]);
    }
    await_turn(stage, &stage->freed, number);
    xy_stage_free_oldest(stage);
}

/* The items that have been submitted by the time it wakes. False if they are the last. */
static bool run_batch(xy_stage *stage, size_t thread)
{
    const double batch_s = stage->plan.batch_s,
                 deadline_s = xy_wall_s() + (batch_s > 0 ? batch_s : XY_LONGEST_WAIT_S);
    pthread_mutex_lock(&stage->lock);
    while (!has_work(stage) && !stage->closing &&
           xy_wait_until(&stage->work, &stage->lock, deadline_s))
        continue;
    const bool is_last = stage->closing;
    for (const size_t end = stage->submitted; stage->taken < end;) {
        const size_t number = stage->taken++;
        pthread_mutex_unlock(&stage->lock);
        run_steps(stage, thread, number);
        pthread_mutex_lock(&stage->lock);
    }
    pthread_mutex_unlock(&stage->lock);
    xy_error failure;
    if (stage->plan.end_batch && !stage->failed &&
        !stage->plan.end_batch(stage->plan.context, is_last, &failure))
        xy_stage_fail(stage, &failure);
    return !is_last;
}

static void *thread_main(void *argument)
{
    const stage_thread *self = argument;
    xy_stage *stage = self->stage;
    if (stage->plan.niceness)
        setpriority(PRIO_PROCESS, (id_t)gettid(), stage->plan.niceness);
    while (run_batch(stage, (size_t)(self - stage->threads)))
        continue;
    return NULL;
}

void *xy_stage_item_at(const xy_stage *stage, size_t index)
{
    return stage->items + index * stage->plan.item_size;
}

size_t xy_stage_thread_count(const xy_stage *stage)
{
    return stage->plan.threads;
}

pthread_t xy_stage_thread(const xy_stage *stage, size_t index)
{
    return stage->threads[index].thread;
}

xy_stage *xy_stage_create(const xy_stage_plan *plan, xy_error *error)
{
    xy_stage *stage = xy_new(sizeof *stage, error);
    if (!stage)
        return NULL;
    *stage = (xy_stage){.plan = *plan,
                        .work = PTHREAD_COND_INITIALIZER,
                        .next_turn = PTHREAD_COND_INITIALIZER,
                        .progress = PTHREAD_COND_INITIALIZER,
                        .held_until = INT64_MIN};
    xy_mutex_init(&stage->lock);
    stage->plan.item_size = xy_divide_up(plan->item_size, XY_CACHE_LINE) * XY_CACHE_LINE;
    stage->items = xy_arena_take(&stage->arena, plan->depth, stage->plan.item_size);
    stage->numbered = xy_arena_take(&stage->arena, plan->depth, sizeof(void *));
    stage->unused = xy_arena_take(&stage->arena, plan->depth, sizeof(void *));
    stage->threads = xy_arena_take(&stage->arena, plan->threads, sizeof(stage_thread));
    bool ok = xy_arena_check(&stage->arena, error);
    for (size_t i = 0; ok && i < plan->depth; i++)
        stage->unused[i] = xy_stage_item_at(stage, i);
    while (ok && stage->started < plan->threads) {
        stage_thread *next = &stage->threads[stage->started];
        next->stage = stage;
        ok = xy_thread_start(&next->thread, plan->name, thread_main, next, error);
        stage->started += ok;
    }
    if (!ok)
        xy_stage_destroy(stage);
    return ok ? stage : NULL;
}

void xy_stage_close(xy_stage *stage)
{
    pthread_mutex_lock(&stage->lock);
    stage->closing = true;
    pthread_mutex_unlock(&stage->lock);
    pthread_cond_broadcast(&stage->work);
    pthread_cond_broadcast(&stage->progress);
    while (stage->started)
        pthread_join(stage->threads[--stage->started].thread, NULL);
}

void xy_stage_destroy(xy_stage *stage)
{
    if (!stage)
        return;
    xy_stage_close(stage);
    xy_arena_free(&stage->arena);
    free(stage);
}

/* Call with the lock held. */
static void await_freed(xy_stage *stage, size_t count, int64_t time, xy_patience *patience)
{
    if (!patience || !patience->can_wait)
        return;
    const double deadline_s = xy_wall_s() + XY_LONGEST_WAIT_S;
    while (stage->freed < count && stage->held_until < time && !stage->closing) {
        stage->is_awaited = true;
        if (stage->plan.batch_s > 0)
            pthread_cond_signal(&stage->work);
        if (!xy_wait_until(&stage->progress, &stage->lock, deadline_s)) {
            patience->outlasted_by = stage->plan.title;
            break;
        }
    }
    stage->is_awaited = false;
}

bool xy_stage_has_room(xy_stage *stage, xy_patience *patience)
{
    pthread_mutex_lock(&stage->lock);
    /* No wait can free an item that the producer has yet to submit. */
    if (!unused_count(stage) && stage->freed < stage->submitted)
        await_freed(stage, stage->freed + 1, INT64_MAX, patience);
    const bool has_room = unused_count(stage) > 0;
    pthread_mutex_unlock(&stage->lock);
    return has_room;
}

void *xy_stage_reserve(xy_stage *stage)
{
    pthread_mutex_lock(&stage->lock);
    void *item = stage->unused[unused_count(stage) - 1];
    stage->numbered[stage->reserved++ % stage->plan.depth] = item;
    pthread_mutex_unlock(&stage->lock);
    return item;
}

void xy_stage_submit(xy_stage *stage)
{
    pthread_mutex_lock(&stage->lock);
    stage->submitted++;
    const bool wakes = has_work(stage);
    pthread_mutex_unlock(&stage->lock);
    if (wakes)
        pthread_cond_signal(&stage->work);
}

bool xy_stage_await(xy_stage *stage, size_t count, xy_patience *patience)
{
    pthread_mutex_lock(&stage->lock);
    await_freed(stage, count, INT64_MAX, patience);
    const bool done = stage->freed >= count;
    pthread_mutex_unlock(&stage->lock);
    return done;
}

void xy_stage_drain(xy_stage *stage, int64_t time, xy_patience *patience)
{
    pthread_mutex_lock(&stage->lock);
    await_freed(stage, stage->reserved, time, patience);
    pthread_mutex_unlock(&stage->lock);
}

bool xy_stage_hold(xy_stage *stage, int64_t time)
{
    pthread_mutex_lock(&stage->lock);
    stage->held_until = time;
    const bool closing = stage->closing;
    pthread_mutex_unlock(&stage->lock);
    pthread_cond_broadcast(&stage->progress);
    return !closing;
}

void *xy_stage_take(xy_stage *stage, double deadline_s)
{
    pthread_mutex_lock(&stage->lock);
    while (!has_work(stage) && !stage->failed &&
           xy_wait_until(&stage->work, &stage->lock, deadline_s))
        continue;
    void *item = has_work(stage) ? xy_stage_numbered(stage, stage->taken++) : NULL;
    pthread_mutex_unlock(&stage->lock);
    return item;
}
