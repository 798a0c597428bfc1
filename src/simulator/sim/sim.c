#include "simulator/sim/sim.h"

#include <stdatomic.h>
#include <stdlib.h>
#include <string.h>

#include "lib/base/arena.h"
#include "lib/base/clock.h"
#include "lib/base/cores.h"
#include "lib/base/rng.h"

/* Trials are done in rounds, each of which all threads and ranks share. */
enum { LONGEST_ROUND = 1 << 16, TAKEN_AT_ONCE = 4 };
#define ROUND_S 0.25

/* The first rank's choice, which travels with the counts. */
typedef struct decision {
    double next_size, abandon;
} decision;

struct xy_sim {
    xy_sim_plan plan;
    xy_team team;
    xy_trial *trials[XY_MOST_THREADS]; /* one for each thread */

    const xy_draws *draws;
    double snr_db;
    size_t first, size; /* of the round */
    atomic_size_t taken;
    struct {
        decision decided;
        xy_trial_counts counts[LONGEST_ROUND];
    } shared;
};

xy_sim *xy_sim_create(const char *scheme, const xy_shape *shape, const xy_sim_plan *plan,
                      xy_error *error)
{
    xy_sim *sim = xy_new(sizeof *sim, error);
    if (!sim)
        return NULL;
    sim->plan = *plan;
    sim->team = plan->team ? *plan->team : (xy_team){.size = 1};
    sim->plan.threads = plan->threads ? plan->threads : xy_min(xy_core_count(), XY_MOST_THREADS);
    for (size_t i = 0; i < sim->plan.threads; i++) {
        sim->trials[i] = xy_trial_create(scheme, shape, &plan->coding, error);
        if (!sim->trials[i]) {
            xy_sim_destroy(sim);
            return NULL;
        }
    }
    return sim;
}

void xy_sim_destroy(xy_sim *sim)
{
    for (size_t i = 0; sim && i < sim->plan.threads; i++)
        xy_trial_destroy(sim->trials[i]);
    free(sim);
}

void xy_sim_set_limits(xy_sim *sim, double min_errors, double max_bits)
{
    sim->plan.min_errors = min_errors;
    sim->plan.max_bits = max_bits;
}

void xy_sim_set_word_bits(xy_sim *sim, size_t bits)
{
    for (size_t i = 0; i < sim->plan.threads; i++)
        xy_trial_set_word_bits(sim->trials[i], bits);
}

static void work(void *context, size_t thread)
{
    xy_sim *sim = context;
    const size_t ranks = sim->team.size,
                 stride = sim->size > 64 * sim->plan.threads * ranks ? TAKEN_AT_ONCE : 1;
    for (size_t own; (own = atomic_fetch_add(&sim->taken, stride)) * ranks < sim->size;)
        for (size_t i = own * ranks + sim->team.rank; i < xy_min((own + stride) * ranks, sim->size);
             i += ranks)
            sim->shared.counts[i] = xy_trial_execute(sim->trials[thread], sim->draws, sim->snr_db,
                                                     xy_seed_for(sim->plan.seed, sim->first + i));
}

static void do_round(xy_sim *sim)
{
    memset(sim->shared.counts, 0, sim->size * sizeof *sim->shared.counts);
    sim->taken = 0;
    xy_in_parallel(xy_min(sim->plan.threads, sim->size), work, sim);
}

static double errors_of(const xy_sim *sim, const xy_trial_counts *counts)
{
    return sim->plan.coding.code ? counts->codeword_errors : counts->errors;
}

/* Little more than the point still needs, going by the trials so far. */
static size_t trials_left(const xy_sim *sim, const xy_trial_counts *total)
{
    const double share =
        fmax(total->bits / sim->plan.max_bits, errors_of(sim, total) / sim->plan.min_errors);
    return (size_t)xy_clamp((double)sim->first * (1.02 / share - 1), 0, LONGEST_ROUND) +
           XY_MOST_BATCHES;
}

bool xy_sim_point(xy_sim *sim, const xy_draws *draws, double snr_db, xy_sim_progress *progress,
                  void *context, xy_sim_result *result)
{
    xy_trial_counts total = {0};
    xy_batches batches = {0}, of_codewords = {0};
    decision *decided = &sim->shared.decided;
    bool finished = false;
    sim->draws = draws;
    sim->snr_db = snr_db;
    sim->first = 0;
    /* One trial may be slow, and progress shows only between rounds. */
    sim->size = sim->team.size;
    do {
        const double started_s = xy_wall_s();
        do_round(sim);
        const double growth = xy_clamp(ROUND_S / (xy_wall_s() - started_s), 0.5, 4);
        const bool going = progress(context, &total);
        *decided = (decision){
            sim->team.rank ? 0
                           : xy_clamp(growth * (double)sim->size,
                                      (double)(sim->plan.threads * sim->team.size), LONGEST_ROUND),
            !going};
        if (sim->team.sum)
            sim->team.sum(&decided->next_size,
                          (sizeof *decided + sim->size * sizeof total) / sizeof(double));
        for (const xy_trial_counts *next = sim->shared.counts;
             !finished && next < sim->shared.counts + sim->size; next++) {
            xy_trial_counts_add(&total, next);
            xy_batches_add(&batches, next->bits, next->errors);
            xy_batches_add(&of_codewords, next->codewords, next->codeword_errors);
            /* An interval needs its batches, however soon the errors come. */
            finished = total.bits >= sim->plan.max_bits ||
                       (errors_of(sim, &total) >= sim->plan.min_errors &&
                        batches.blocks >= XY_MOST_BATCHES);
        }
        sim->first += sim->size;
        sim->size = xy_min((size_t)decided->next_size, trials_left(sim, &total));
    } while (!finished && decided->abandon == 0);
    *result = (xy_sim_result){xy_batches_interval(&batches), total.word_errors / total.words,
                              xy_batches_interval(&of_codewords), total};
    return finished;
}
