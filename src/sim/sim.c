#include "sim/sim.h"

#include <sched.h>
#include <stdlib.h>

#include "base/arena.h"
#include "base/clock.h"
#include "base/rng.h"

/* How far the threads may run ahead of the sum. */
enum { WINDOW = 4096 };
#define PROGRESS_EVERY_S 0.1

typedef struct point {
    const xy_sim_plan *plan;
    const xy_draws *draws;
    double snr_db;

    pthread_mutex_t lock;
    pthread_cond_t moved;
    size_t taken, summed;
    bool finished, abandoned;
    xy_trial_counts waiting[WINDOW], total;
    xy_batches batches;
} point;

typedef struct worker {
    point *job;
    xy_trial *trial;
    pthread_t thread;
} worker;

struct xy_sim {
    xy_sim_plan plan;
    point job;
    worker workers[XY_SIM_MOST_THREADS];
};

static size_t cores(void)
{
    cpu_set_t cpus;
    return sched_getaffinity(0, sizeof cpus, &cpus)
               ? 1
               : xy_min((size_t)CPU_COUNT(&cpus), XY_SIM_MOST_THREADS);
}

xy_sim *xy_sim_create(const char *scheme, const xy_shape *shape, const xy_sim_plan *plan,
                      xy_error *error)
{
    xy_sim *sim = xy_new(sizeof *sim, error);
    if (!sim)
        return NULL;
    sim->plan = *plan;
    sim->plan.threads = plan->threads ? plan->threads : cores();
    for (size_t i = 0; i < sim->plan.threads; i++) {
        sim->workers[i] =
            (worker){.job = &sim->job, .trial = xy_trial_create(scheme, shape, error)};
        if (!sim->workers[i].trial) {
            xy_sim_destroy(sim);
            return NULL;
        }
    }
    return sim;
}

void xy_sim_destroy(xy_sim *sim)
{
    for (size_t i = 0; sim && i < sim->plan.threads; i++)
        xy_trial_destroy(sim->workers[i].trial);
    free(sim);
}

static void sum_what_is_next(point *job)
{
    for (xy_trial_counts *next;
         !job->finished && (next = &job->waiting[job->summed % WINDOW])->bits > 0; job->summed++) {
        xy_trial_counts *total = &job->total;
        *total =
            (xy_trial_counts){total->bits + next->bits, total->errors + next->errors,
                              total->words + next->words, total->word_errors + next->word_errors};
        xy_batches_add(&job->batches, next->bits, next->errors);
        *next = (xy_trial_counts){0};
        /* An interval needs its batches, however soon the errors come. */
        job->finished =
            total->bits >= job->plan->max_bits ||
            (total->errors >= job->plan->min_errors && job->batches.blocks >= XY_MOST_BATCHES);
    }
    pthread_cond_broadcast(&job->moved);
}

/* Do one trial. False once the point is over. */
static bool take_turn(const worker *self, xy_trial_counts *so_far)
{
    point *job = self->job;
    pthread_mutex_lock(&job->lock);
    while (!job->finished && job->taken - job->summed == WINDOW)
        pthread_cond_wait(&job->moved, &job->lock);
    const bool going = !job->finished;
    const size_t number = job->taken;
    job->taken += going;
    pthread_mutex_unlock(&job->lock);
    if (!going)
        return false;
    const xy_trial_counts counts = xy_trial_execute(self->trial, job->draws, job->snr_db,
                                                    xy_seed_for(job->plan->seed, number));
    pthread_mutex_lock(&job->lock);
    job->waiting[number % WINDOW] = counts;
    sum_what_is_next(job);
    *so_far = job->total;
    pthread_mutex_unlock(&job->lock);
    return true;
}

static void *help(void *self)
{
    for (xy_trial_counts so_far; take_turn(self, &so_far);)
        continue;
    return NULL;
}

void xy_sim_set_limits(xy_sim *sim, double min_errors, double max_bits)
{
    sim->plan.min_errors = min_errors;
    sim->plan.max_bits = max_bits;
}

bool xy_sim_point(xy_sim *sim, const xy_draws *draws, double snr_db, xy_sim_progress *progress,
                  void *context, xy_sim_result *result)
{
    point *job = &sim->job;
    *job = (point){&sim->plan, draws, snr_db, .lock = PTHREAD_MUTEX_INITIALIZER,
                   .moved = PTHREAD_COND_INITIALIZER};
    /* A thread that cannot be had costs only time. */
    size_t started = 1;
    while (started < sim->plan.threads &&
           !pthread_create(&sim->workers[started].thread, NULL, help, &sim->workers[started]))
        started++;
    double shown_s = 0;
    for (xy_trial_counts so_far; take_turn(sim->workers, &so_far);) {
        if (xy_wall_s() - shown_s < PROGRESS_EVERY_S)
            continue;
        shown_s = xy_wall_s();
        if (!progress(context, &so_far)) {
            pthread_mutex_lock(&job->lock);
            job->abandoned = job->finished = true;
            pthread_cond_broadcast(&job->moved);
            pthread_mutex_unlock(&job->lock);
        }
    }
    for (size_t i = 1; i < started; i++)
        pthread_join(sim->workers[i].thread, NULL);
    *result = (xy_sim_result){xy_batches_interval(&job->batches),
                              job->total.word_errors / job->total.words};
    return !job->abandoned;
}
