#include "report/analysis.h"

#include <stdlib.h>

#include "base/maths.h"
#include "base/text.h"
#include "extend/own_schemes.h"
#include "plot/plot.h"
#include "report/averaging.h"
#include "report/binning.h"
#include "report/budget.h"
#include "report/runs.h"

enum { MOST_JUMPS = 32 };

static bool add_scheme(xy_analysis *analysis, const char *name, xy_error *error)
{
    size_t taken[XY_MOST_SCHEMES];
    for (size_t i = 0; i < analysis->scheme_count; i++)
        taken[i] = analysis->schemes[i].style;
    xy_scheme_sums *scheme = &analysis->schemes[analysis->scheme_count];
    scheme->style = xy_style_of_scheme(name, taken, analysis->scheme_count++);
    xy_format(scheme->name, sizeof scheme->name, "%s", name);
    scheme->shape = xy_scheme_shape(name, &analysis->shape);
    xy_line plugin;
    xy_format(plugin.key, sizeof plugin.key, XY_PLUGIN_KEY "%.*s", (int)strcspn(name, ":"), name);
    scheme->theory =
        xy_lines_find(analysis->terms, plugin.key, plugin.value, sizeof plugin.value)
            ? xy_theory_create_stored(&scheme->shape, !strcmp(plugin.value, XY_WITH_THEORY), error)
            : xy_theory_create(name, &scheme->shape, XY_THEORY_TABULATED, error);
    if (!scheme->theory) {
        xy_error_prefix(error, "%s: ", analysis->request->runs[0]);
        return false;
    }
    return true;
}

bool xy_add_schemes(xy_analysis *analysis, xy_error *error)
{
    char names[1024] = "", *rest;
    if (!xy_store_load_codebooks(analysis->stores[0], error))
        return false;
    xy_lines_find(analysis->terms, "link.schemes", names, sizeof names);
    for (char *name = strtok_r(names, ",", &rest); name && analysis->scheme_count < XY_MOST_SCHEMES;
         name = strtok_r(NULL, ",", &rest))
        if (!add_scheme(analysis, name, error))
            return false;
    return true;
}

static bool make_bins(xy_analysis *analysis, xy_error *error)
{
    double jumps[MOST_JUMPS];
    if (!xy_find_resolution(analysis, &analysis->cond_error_db, error))
        return false;
    for (xy_scheme_sums *scheme = analysis->schemes;
         scheme < analysis->schemes + analysis->scheme_count; scheme++)
        xy_bins_make(&scheme->bins, analysis->request->bin_db, analysis->cond_error_db, jumps,
                     xy_theory_jumps(scheme->theory, jumps, MOST_JUMPS));
    analysis->slices = (xy_slices){analysis->scheme_count, xy_pairs_of(&analysis->shape),
                                   .bins = analysis->schemes[0].bins.count};
    return true;
}

static void note_connection(void *context, const xy_connection_record *connection)
{
    xy_analysis *analysis = context;
    const char *wanted = analysis->request->mark;
    analysis->has_marks |= *connection->mark != '\0';
    analysis->has_wanted_mark |= wanted && !strcmp(wanted, connection->mark);
    analysis->stored_blocks += connection->sent;
    size_t cut = 0;
    while (cut < analysis->cut_count && analysis->cuts_db[cut] != connection->target.snr_db)
        cut++;
    if (connection->target.cond > 0 && connection->target.holds_snr && cut == analysis->cut_count &&
        cut < XY_MOST_CUTS)
        analysis->cuts_db[analysis->cut_count++] = connection->target.snr_db;
}

bool xy_analyse(xy_analysis *analysis, const xy_report_request *request, xy_error *error)
{
    analysis->request = request;
    if (!xy_open_runs(analysis, error) || !xy_add_schemes(analysis, error))
        return false;
    for (size_t i = 0; i < request->run_count; i++) {
        xy_store_each_connection(analysis->stores[i], note_connection, analysis);
        if (!xy_store_check(analysis->stores[i], error))
            return false;
    }
    if (request->mark && !analysis->has_wanted_mark)
        return xy_refuse(error,
                         "no block has the mark \"%s\". The report's marks.csv lists the marks.",
                         request->mark);
    return make_bins(analysis, error) && xy_bin_blocks(analysis, error) &&
           xy_draw_up_budgets(analysis, error);
}

void xy_analysis_free(xy_analysis *analysis)
{
    for (size_t i = 0; analysis->stores && i < analysis->request->run_count; i++)
        xy_store_close(analysis->stores[i]);
    for (size_t i = 0; i < analysis->scheme_count; i++)
        xy_theory_destroy(analysis->schemes[i].theory);
    xy_arena_free(&analysis->slices.arena);
    free(analysis->stores);
    free(analysis->terms);
    free(analysis->origin);
}

double xy_term_of(const xy_analysis *analysis, const char *key)
{
    char value[64];
    return xy_lines_find(analysis->terms, key, value, sizeof value) ? xy_read_number(value, NULL)
                                                                    : NAN;
}

bool xy_has_origin(const xy_analysis *analysis, bool shaped)
{
    for (const xy_slice *slice = analysis->slices.first; slice; slice = slice->next)
        if (slice->key.kind == XY_SLICE_ALL && xy_is_shaped(slice) == shaped)
            return true;
    return !shaped && !analysis->slices.first;
}

bool xy_has_moved(const xy_analysis *analysis)
{
    size_t blocks = 0;
    for (size_t i = 0; i < analysis->scheme_count; i++)
        for (size_t bin = 1; bin < XY_DOPPLER_BINS; bin++)
            blocks += analysis->schemes[i].by_doppler[bin].batches.blocks;
    return (double)blocks > analysis->scored.blocks / 100;
}

double xy_mbit_s(const xy_analysis *analysis, const xy_sum *sum)
{
    return sum->all.bits / ((double)(sum->batches.blocks + xy_sum_lost(sum)) * analysis->slot_s) /
           1e6;
}
