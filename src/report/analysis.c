#include "report/analysis.h"

#include <stdlib.h>

#include "base/bit_load.h"
#include "base/maths.h"
#include "base/text.h"
#include "precode/inside.h"
#include "report/averaging.h"
#include "report/binning.h"
#include "report/budget.h"
#include "report/curves.h"
#include "report/runs.h"

enum { MOST_JUMPS = 32 };

/* Where one bit load is asked for, the names lose their bits. */
static xy_bit_load load_of(const xy_analysis *analysis, const char *stored_name, size_t link_bits)
{
    xy_bit_load load = {.bits = 0};
    xy_format(load.scheme, sizeof load.scheme, "%s", stored_name);
    return analysis->request->bits ? xy_bit_load_of(stored_name, link_bits) : load;
}

size_t xy_scheme_index(const xy_analysis *analysis, const char *stored_name, size_t link_bits)
{
    const xy_bit_load load = load_of(analysis, stored_name, link_bits);
    size_t index = 0;
    while (index < analysis->scheme_count &&
           strcmp(analysis->schemes[index].name, load.scheme) != 0)
        index++;
    return load.bits == analysis->request->bits ? index : SIZE_MAX;
}

static bool add_scheme(xy_analysis *analysis, const xy_scheme_identity *identity, const char *name,
                       xy_error *error)
{
    if (analysis->scheme_count == XY_MOST_SCHEMES)
        return xy_refuse(error, "with its schemes, there are over %d. Report it apart.",
                         XY_MOST_SCHEMES);
    xy_scheme_sums *scheme = &analysis->schemes[analysis->scheme_count++];
    xy_format(scheme->name, sizeof scheme->name, "%s", name);
    scheme->shape = xy_scheme_shape(name, &analysis->shape);
    scheme->theory = identity->source == XY_FROM_PLUGIN
                         ? xy_theory_create_stored(&scheme->shape, identity->has_theory, error)
                         : xy_theory_create(name, &scheme->shape, XY_THEORY_TABULATED, error);
    return scheme->theory != NULL;
}

bool xy_next_stretch(const xy_analysis *analysis, xy_stretch_walk *walk)
{
    if (walk->next == analysis->runs[walk->run]->count) {
        if (walk->run + 1 == analysis->request->run_count)
            return false;
        walk->run++;
        walk->next = 0;
    }
    walk->at = &analysis->runs[walk->run]->stretches[walk->next++];
    return true;
}

bool xy_add_schemes(xy_analysis *analysis, xy_error *error)
{
    for (size_t run = 0; run < analysis->request->run_count; run++)
        if (!xy_run_load_codebooks(analysis->runs[run], error))
            return false;
    for (xy_stretch_walk walk = {0}; xy_next_stretch(analysis, &walk);) {
        const xy_link_config *link = &walk.at->config.link;
        for (size_t i = 0; i < link->schemes.count; i++) {
            const char *name = link->schemes.at[i];
            if (xy_scheme_index(analysis, name, link->bits) == analysis->scheme_count &&
                !add_scheme(analysis, &walk.at->schemes[i],
                            load_of(analysis, name, link->bits).scheme, error)) {
                xy_error_prefix(error, "%s: ", analysis->runs[walk.run]->folder);
                return false;
            }
        }
    }
    return true;
}

size_t xy_name_unchecked(const xy_analysis *analysis, char *text, size_t size)
{
    size_t count = 0, named = 0;
    for (size_t i = 0; i < analysis->scheme_count; i++)
        count += !xy_theory_exists(analysis->schemes[i].theory);
    *text = '\0';
    for (size_t i = 0; i < analysis->scheme_count; i++)
        if (!xy_theory_exists(analysis->schemes[i].theory))
            xy_append(text, size, "%s%s",
                      !named++        ? ""
                      : named < count ? ", "
                                      : " and ",
                      analysis->schemes[i].name);
    return count;
}

const xy_scheme_sums *xy_baseline_of(const xy_analysis *analysis)
{
    const char *name = analysis->request->baseline ? analysis->request->baseline : "svd";
    for (size_t i = 0; i < analysis->scheme_count; i++)
        if (xy_spells(name, strlen(name), analysis->schemes[i].name))
            return &analysis->schemes[i];
    return NULL;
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

bool xy_analyse(xy_analysis *analysis, xy_error *error)
{
    const xy_report_request *request = analysis->request;
    if (!xy_pool_runs(analysis, error) || !xy_add_schemes(analysis, error))
        return false;
    for (size_t i = 0; i < request->run_count; i++) {
        xy_store_each_connection(analysis->runs[i]->store, note_connection, analysis);
        if (!xy_store_check(analysis->runs[i]->store, error))
            return false;
    }
    if (request->mark && !analysis->has_wanted_mark)
        return xy_refuse(error,
                         "no block has the mark \"%s\". The report's marks.csv lists the marks.",
                         request->mark);
    analysis->evidence.config = &analysis->first->config;
    if (!make_bins(analysis, error) || !xy_bin_blocks(analysis, error))
        return false;
    xy_choose_snr_slices(analysis);
    return xy_draw_up_budgets(analysis, error);
}

void xy_analysis_free(xy_analysis *analysis)
{
    for (size_t i = 0; i < analysis->scheme_count; i++)
        xy_theory_destroy(analysis->schemes[i].theory);
    xy_arena_free(&analysis->slices.arena);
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

/* The data tones leave out DC, and four pilot tones at a quarter and three quarters of each side.
 */
int xy_number_of_data_tone(const xy_analysis *analysis, size_t index)
{
    const int side = (int)analysis->link->fft * 7 / 16, quarter = side / 4;
    const int gaps[] = {-3 * quarter, -quarter, 0, quarter, 3 * quarter};
    int number = (int)index - side;
    for (size_t i = 0; i < XY_COUNT(gaps); i++)
        number += number >= gaps[i];
    return number;
}
