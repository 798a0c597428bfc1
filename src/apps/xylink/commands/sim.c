#include <stdlib.h>

#include "apps/cli/log.h"
#include "apps/cli/process.h"
#include "apps/xylink/commands.h"
#include "apps/xylink/sim/ranks.h"
#include "apps/xylink/sim/sim_plot.h"
#include "apps/xylink/sim/sim_table.h"
#include "lib/base/arena.h"
#include "lib/base/clock.h"
#include "lib/base/text.h"
#include "simulator/sim/word_length.h"

typedef struct sim_job {
    xy_sim_request request;
    xy_team team;
    bool stopped;
    xy_channel_set set;
    xy_conditioned *conditioned;
    xy_draws draws;
    xy_sim_mark *points;
    size_t done, total;
    char label[64];
    double shown_s;
} sim_job;

static bool show_progress(void *context, const xy_trial_counts *so_far)
{
    sim_job *job = context;
    if (!job->team.rank && xy_wall_s() - job->shown_s >= xy_log_progress_period_s()) {
        char text[160];
        xy_format(text, sizeof text, "point %zu of %zu  %s  %.0f errors in %.1e bits",
                  job->done + 1, job->total, job->label,
                  so_far->codewords > 0 ? so_far->codeword_errors : so_far->errors, so_far->bits);
        xy_log_progress("xylink", text);
        job->shown_s = xy_wall_s();
    }
    return !xy_stop_asked() && !ferror(stdout);
}

/* Every rank must come here after each row. */
static void end_row(sim_job *job, bool finished, const xy_sim_row *row)
{
    job->stopped = !xy_ranks_agree(&job->team, finished && !xy_stop_asked() && !ferror(stdout));
    if (!finished || job->team.rank)
        return;
    xy_log_end_progress();
    xy_put_sim_row(&job->request, row, stdout);
    fflush(stdout);
    job->points[job->done++] = xy_sim_mark_of(&job->request, row);
}

static void run_word_lengths(sim_job *job, xy_sim *sim, const xy_draws *draws, xy_sim_row row)
{
    const xy_steps *lengths = &job->request.word_bits;
    xy_word_comparison comparison = {sim, job->request.plan, draws, show_progress, .context = job};
    const bool started = xy_word_comparison_start(&comparison, row.snr_db);
    row.snr_db = comparison.snr_db;
    for (size_t i = 0; !job->stopped && i < lengths->count; i++) {
        row.word_bits = lengths->at[i];
        end_row(job,
                started && xy_word_comparison_measure(&comparison, (size_t)row.word_bits,
                                                      &row.result, &row.loss_db),
                &row);
    }
}

/* A failure is told by the first rank, or else by those that met it. */
static bool all_agree(const sim_job *job, bool ok, xy_error *error)
{
    const bool first_is_ok = xy_ranks_agree(&job->team, ok || job->team.rank);
    if (xy_ranks_agree(&job->team, ok))
        return true;
    if (ok || (job->team.rank && !first_is_ok))
        *error = (xy_error){XY_BAD_INPUT, ""};
    return false;
}

static xy_draws draws_at(const sim_job *job, size_t cond)
{
    const xy_sim_request *request = &job->request;
    const xy_numbers *values = &request->singular_values;
    xy_draws draws = job->draws;
    draws.cond = request->conds.count ? request->conds.at[cond]
                 : values->count      ? values->at[0] / values->at[request->shape.streams - 1]
                                      : NAN;
    return draws;
}

/* Exact ML takes exponentially longer as the noise rises, so the lowest SNR decides. */
static bool check_search(const sim_job *job, xy_trial *trial, size_t cond, xy_error *error)
{
    enum { STEP_DB = 4, HIGHEST_DB = 100 };
    const xy_steps *snrs = &job->request.snr_db;
    const xy_draws draws = draws_at(job, cond);
    double lowest_db = INFINITY;
    for (size_t i = 0; i < snrs->count; i++)
        lowest_db = fmin(lowest_db, snrs->at[i]);
    if (xy_trial_is_feasible(trial, &draws, lowest_db))
        return true;
    double feasible_db = HIGHEST_DB;
    while (feasible_db - STEP_DB > lowest_db &&
           xy_trial_is_feasible(trial, &draws, feasible_db - STEP_DB))
        feasible_db -= STEP_DB;
    return xy_refuse(error,
                     "ml cannot finish at %g dB: the exact search on these streams and bits grows "
                     "exponentially with the noise. Start --snr at %g, or use mmse.",
                     lowest_db, feasible_db);
}

static bool check_searches(const sim_job *job, xy_error *error)
{
    const xy_sim_request *request = &job->request;
    bool ok = true;
    for (size_t scheme = 0; ok && scheme < request->schemes.count; scheme++) {
        const char *name = request->schemes.at[scheme];
        const xy_shape shape = xy_scheme_shape(name, &request->shape);
        if (!xy_spells(name, strcspn(name, ":"), "ml"))
            continue;
        xy_trial *trial = xy_trial_create(name, &shape, &request->plan.coding, error);
        ok = trial != NULL;
        for (size_t cond = 0; ok && cond < xy_max(request->conds.count, 1); cond++)
            ok = check_search(job, trial, cond, error);
        xy_trial_destroy(trial);
    }
    return ok;
}

static bool run_scheme(sim_job *job, size_t scheme, xy_error *error)
{
    const xy_sim_request *request = &job->request;
    const xy_shape shape = xy_scheme_shape(request->schemes.at[scheme], &request->shape);
    xy_sim *sim = xy_sim_create(request->schemes.at[scheme], &shape, &request->plan, error);
    const size_t snrs = request->snr_db.count;
    const bool ok = all_agree(job, sim != NULL, error);
    for (size_t i = 0; ok && !job->stopped && i < xy_max(request->conds.count, 1) * snrs; i++) {
        const xy_draws draws = draws_at(job, i / snrs);
        xy_sim_row row = {scheme, draws.cond, request->snr_db.at[i % snrs], NAN, .loss_db = NAN};
        xy_format(job->label, sizeof job->label, isnan(row.snr_db) ? "%s" : "%s at %g dB",
                  request->schemes.at[scheme], row.snr_db);
        if (request->word_bits.count)
            run_word_lengths(job, sim, &draws, row);
        else
            end_row(job, xy_sim_point(sim, &draws, row.snr_db, show_progress, job, &row.result),
                    &row);
    }
    xy_sim_destroy(sim);
    return ok;
}

/* Every case is read before the first runs, so that a mistake shows at once. */
static bool check_cases(sim_job *job, const xy_options *options, xy_error *error)
{
    const xy_sim_request *request = &job->request;
    for (size_t i = 0; i < xy_sim_case_count(options); i++) {
        if (!xy_sim_request_read(options, i, &job->request, error))
            return false;
        job->total += request->schemes.count * xy_max(request->conds.count, 1) *
                      request->snr_db.count * xy_max(request->word_bits.count, 1);
    }
    if (!xy_kernels_select(error) || (request->plot && !xy_plot_check_path(request->plot, error)))
        return false;
    if (!job->team.rank)
        xy_options_warn_of_unused_keys(options);
    job->points = xy_new(xy_max(job->total, 1) * sizeof *job->points, error);
    return job->points != NULL;
}

static void end_case(sim_job *job)
{
    xy_channel_set_free(&job->set);
    free(job->conditioned);
    job->set = (xy_channel_set){0};
    job->conditioned = NULL;
}

static bool begin_case(sim_job *job, const xy_options *options, size_t index, xy_error *error)
{
    const xy_sim_request *request = &job->request;
    if (!xy_sim_request_read(options, index, &job->request, error))
        return false;
    job->request.plan.team = &job->team;
    const size_t nr = request->shape.nr, nt = request->shape.nt;
    if (request->conds.count &&
        !(job->conditioned = xy_conditioned_create(request->spacing, nr, nt, request->cond_streams,
                                                   request->plan.seed, error)))
        return false;
    job->draws = (xy_draws){.nr = nr,
                            .nt = nt,
                            .conditioned = job->conditioned,
                            .csi_error = xy_from_db(request->csi_error_db)};
    if (request->singular_values.count)
        job->draws.singular_values = request->singular_values.at;
    if (request->channel.path &&
        !xy_draws_read_set(&job->draws, &request->channel, &job->set, error))
        return false;
    xy_log_warnings(request->channel.path, job->team.rank || index ? "" : job->set.warnings);
    return true;
}

static bool simulate(const xy_options *options, xy_error *error)
{
    sim_job job = {.shown_s = xy_wall_s()};
    if (!xy_ranks_join(&job.team, error))
        return false;
    bool ok = all_agree(&job, check_cases(&job, options, error), error);
    for (size_t i = 0; ok && !job.stopped && i < xy_sim_case_count(options); i++) {
        ok = all_agree(&job, begin_case(&job, options, i, error) && check_searches(&job, error),
                       error);
        xy_catch_stop_signals();
        if (ok && !i && !job.team.rank)
            xy_put_sim_heading(stdout);
        for (size_t scheme = 0; ok && !job.stopped && scheme < job.request.schemes.count; scheme++)
            ok = run_scheme(&job, scheme, error);
        end_case(&job);
    }
    if (ok && xy_stop_asked() && !job.team.rank) {
        xy_format(job.label, sizeof job.label, "stopped after %zu of %zu points", job.done,
                  job.total);
        xy_log("xylink", XY_INFO, job.label);
    }
    ok = ok &&
         (!job.request.plot || !job.done || xy_sim_draw(&job.request, job.points, job.done, error));
    free(job.points);
    return ok;
}

const xy_command xy_command_sim = {
    "sim",
    "simulate the schemes on flat channels, with no link",
    &xy_sim_usage,
    simulate,
};
