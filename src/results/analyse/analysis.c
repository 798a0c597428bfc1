#include "results/analyse/analysis.h"

#include <stdlib.h>

#include "results/channel/describer.h"
#include "results/read/averaging.h"

enum { MOST_JUMPS = 32 };

static bool make_bins(xy_analysis *analysis, xy_error *error)
{
    const xy_pool *pool = analysis->pool;
    double jumps[MOST_JUMPS];
    if (!xy_find_resolution(pool, &analysis->cond_error_db, error))
        return false;
    for (size_t i = 0; i < pool->shown_count; i++)
        xy_bins_make(&analysis->sums[i].bins, pool->request->bin_db, analysis->cond_error_db, jumps,
                     xy_theory_jumps(pool->schemes[i].theory, jumps, MOST_JUMPS));
    analysis->slices =
        (xy_slices){pool->shown_count, xy_pairs_of(&pool->shape), analysis->sums->bins.count,
                    .lasting = &analysis->results->arena};
    return true;
}

static void note_connection(void *context, const xy_connection_record *connection)
{
    xy_analysis *analysis = context;
    analysis->stored_blocks += connection->sent;
    size_t cut = 0;
    while (cut < analysis->cut_count && analysis->cuts_db[cut] != connection->target.snr_db)
        cut++;
    if (connection->target.cond > 0 && connection->target.holds_snr && cut == analysis->cut_count &&
        cut < XY_MOST_CUTS)
        analysis->cuts_db[analysis->cut_count++] = connection->target.snr_db;
}

static bool read_connections(xy_analysis *analysis, xy_error *error)
{
    const xy_pool *pool = analysis->pool;
    for (size_t i = 0; i < pool->request->run_count; i++) {
        xy_store_each_connection(pool->runs[i]->store, note_connection, analysis);
        if (!xy_store_check(pool->runs[i]->store, error))
            return false;
    }
    analysis->results->has_marks = pool->marks.any_labelled;
    return xy_marks_have(&pool->marks, pool->request->mark) ||
           xy_refuse(error, XY_NO_SUCH_MARK, pool->request->mark);
}

xy_analysis *xy_analysis_create(xy_results *results, xy_error *error)
{
    xy_analysis *analysis = xy_new(sizeof *analysis, error);
    if (!analysis)
        return NULL;
    analysis->results = results;
    analysis->pool = &results->pool;
    analysis->evidence.config = &results->pool.first->config;
    analysis->evidence.radios = results->pool.first->radios;
    if (read_connections(analysis, error) && make_bins(analysis, error) &&
        xy_bin_blocks(analysis, error)) {
        xy_choose_snr_slices(analysis);
        if (xy_draw_up_budgets(analysis, error) && xy_make_points(analysis, error))
            return analysis;
    }
    xy_analysis_destroy(analysis);
    return NULL;
}

void xy_analysis_destroy(xy_analysis *analysis)
{
    if (!analysis)
        return;
    for (xy_slice *slice = analysis->slices.first; slice; slice = slice->next)
        slice->schemes = NULL;
    xy_arena_free(&analysis->slices.arena);
    free(analysis);
}

bool xy_analyse(xy_results *results, xy_error *error)
{
    xy_analysis *analysis = xy_analysis_create(results, error);
    const bool ok = analysis && xy_read_gains(analysis, error) &&
                    xy_find_winners(analysis, error) && xy_judge(analysis, error);
    xy_analysis_destroy(analysis);
    return ok && xy_describe_channel(&results->pool, &results->arena, &results->channel, error);
}
