#include "engine/rx/workers.h"

#include <stdlib.h>
#include <string.h>

#include "engine/threads/thread.h"
#include "lib/base/arena.h"
#include "lib/base/clock.h"
#include "run/config/config.h"

enum { JOBS = 32, MOST_WORKERS = 32 };

typedef struct worker {
    xy_workers *pool;
    xy_decoder *decoder;
    pthread_t thread;
} worker;

struct xy_workers {
    xy_arena arena;
    xy_block_taker *take;
    void *context;
    worker workers[MOST_WORKERS];
    size_t started;

    xy_job jobs[JOBS];

    pthread_mutex_t lock;
    pthread_cond_t work, room, next_turn;
    size_t queue[JOBS], submitted, taken, delivered, claimed;
    bool busy[JOBS], closing;
};

static void *thread_main(void *argument)
{
    const worker *self = argument;
    xy_workers *pool = self->pool;
    pthread_mutex_lock(&pool->lock);
    while (!pool->closing || pool->taken < pool->submitted) {
        if (pool->taken == pool->submitted) {
            xy_wait_until(&pool->work, &pool->lock, xy_wall_s() + XY_LONGEST_WAIT_S);
            continue;
        }
        const size_t turn = pool->taken++, index = pool->queue[turn % JOBS];
        pthread_mutex_unlock(&pool->lock);
        xy_decoded_block *block = xy_decoder_execute(self->decoder, &pool->jobs[index]);
        pthread_mutex_lock(&pool->lock);
        while (pool->delivered != turn)
            xy_wait_until(&pool->next_turn, &pool->lock, xy_wall_s() + XY_LONGEST_WAIT_S);
        pthread_mutex_unlock(&pool->lock);
        pool->take(pool->context, block);
        pthread_mutex_lock(&pool->lock);
        pool->delivered++;
        pthread_cond_broadcast(&pool->next_turn);
        pool->busy[index] = false;
        pthread_cond_signal(&pool->room);
    }
    pthread_mutex_unlock(&pool->lock);
    return NULL;
}

xy_workers *xy_workers_create(const xy_link_params *params, const xy_sample_buffer *buffer,
                              xy_block_taker *take, void *context, xy_error *error)
{
    xy_workers *pool = xy_new(sizeof *pool, error);
    if (!pool)
        return NULL;
    const xy_layout *layout = &params->layout;
    const xy_burst_layout *burst = &layout->bursts[XY_FORWARD];
    pool->take = take;
    pool->context = context;

    xy_mutex_init(&pool->lock);
    pthread_cond_init(&pool->work, NULL);
    pthread_cond_init(&pool->room, NULL);
    pthread_cond_init(&pool->next_turn, NULL);
    for (xy_job *job = pool->jobs; job < pool->jobs + JOBS; job++) {
        job->channel =
            xy_arena_take(&pool->arena, xy_floats(&layout->grid, burst->listeners * burst->senders),
                          sizeof(float));
        job->samples = xy_sample_buffer_spare(buffer, &pool->arena);
    }
    bool ok = xy_arena_check(&pool->arena, error);
    for (; ok && pool->started < params->config->run.workers; pool->started += ok) {
        worker *next = &pool->workers[pool->started];
        *next = (worker){.pool = pool, .decoder = xy_decoder_create(params, error)};
        ok = next->decoder && xy_thread_start(&next->thread, "xy-decode", thread_main, next, error);
    }
    if (!ok)
        xy_workers_destroy(pool);
    return ok ? pool : NULL;
}

void xy_workers_destroy(xy_workers *workers)
{
    if (!workers)
        return;
    pthread_mutex_lock(&workers->lock);
    workers->closing = true;
    pthread_cond_broadcast(&workers->work);
    pthread_mutex_unlock(&workers->lock);
    for (size_t i = 0; i < MOST_WORKERS; i++) {
        if (i < workers->started)
            pthread_join(workers->workers[i].thread, NULL);
        xy_decoder_destroy(workers->workers[i].decoder);
    }
    xy_arena_free(&workers->arena);
    free(workers);
}

/* The lowest free job, which is the likeliest to be in the cache. JOBS if there is none. */
static size_t first_free(const xy_workers *workers)
{
    size_t index = 0;
    while (index < JOBS && workers->busy[index])
        index++;
    return index;
}

xy_job *xy_workers_claim(xy_workers *workers, xy_patience *patience)
{
    double deadline_s = 0;
    pthread_mutex_lock(&workers->lock);
    /* A radio that can wait gains nothing by running far ahead, and would spoil the cache. */
    while ((workers->claimed = first_free(workers)) >= xy_min(2 * workers->started, JOBS) &&
           xy_wait_for(patience, "the decoders", &workers->room, &workers->lock, &deadline_s))
        continue;
    pthread_mutex_unlock(&workers->lock);
    return workers->claimed < JOBS ? &workers->jobs[workers->claimed] : NULL;
}

void xy_workers_submit(xy_workers *workers)
{
    pthread_mutex_lock(&workers->lock);
    workers->busy[workers->claimed] = true;
    workers->queue[workers->submitted++ % JOBS] = workers->claimed;
    pthread_mutex_unlock(&workers->lock);
    pthread_cond_signal(&workers->work);
}
