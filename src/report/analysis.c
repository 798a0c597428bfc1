#include "report/analysis.h"

#include <stdlib.h>

#include "base/arena.h"
#include "base/maths.h"
#include "base/text.h"
#include "report/runs.h"

enum { MOST_JUMPS = 32 };

/* A singular value is resolved from five times the rms error of an entry of H. */
#define RESOLVED_POWER 25

static bool add_scheme(xy_analysis *analysis, const char *name, xy_error *error)
{
    xy_scheme_sums *scheme = &analysis->schemes[analysis->scheme_count++];
    xy_format(scheme->name, sizeof scheme->name, "%s", name);
    scheme->shape = xy_scheme_shape(name, &analysis->shape);
    scheme->theory = xy_theory_create(name, &scheme->shape, XY_THEORY_TABULATED, error);
    if (!scheme->theory) {
        xy_error_prefix(error, "%s: ", analysis->request->runs[0]);
        return false;
    }
    double jumps[MOST_JUMPS];
    xy_bins_make(&scheme->bins, analysis->request->bin_db, jumps,
                 xy_theory_jumps(scheme->theory, jumps, MOST_JUMPS));
    scheme->cells =
        xy_new((xy_pairs_of(&scheme->shape) + 1) * scheme->bins.count * sizeof(xy_sum), error);
    return scheme->cells != NULL;
}

static bool add_schemes(xy_analysis *analysis, xy_error *error)
{
    char names[1024] = "", *rest;
    xy_lines_find(analysis->terms, "link.schemes", names, sizeof names);
    for (char *name = strtok_r(names, ",", &rest); name && analysis->scheme_count < XY_MOST_SCHEMES;
         name = strtok_r(NULL, ",", &rest))
        if (!add_scheme(analysis, name, error))
            return false;
    return true;
}

/* Set the condition number from these two streams. */
static void place(const xy_analysis *analysis, const xy_tone_record *tone, size_t strong,
                  size_t weak, xy_sample *sample)
{
    sample->cond = xy_clamp(sqrt(tone->snr[strong] / tone->snr[weak]), 1, 1e9);
    sample->unresolved = tone->snr[weak] < RESOLVED_POWER * analysis->sounding_error;
}

static void add_to_cell(xy_scheme_sums *scheme, size_t pair, const xy_sample *sample)
{
    xy_sum_add(&scheme->cells[pair * scheme->bins.count + xy_bin_of(&scheme->bins, sample->cond)],
               sample);
}

static void add_tone(const xy_analysis *analysis, xy_scheme_sums *scheme,
                     const xy_tone_record *tone, size_t symbols)
{
    const xy_shape *shape = &scheme->shape;
    const double *gains = tone->snr + (xy_theory_is_triangular(scheme->theory) ? shape->nr : 0);
    xy_sample whole = {.snr = -analysis->sounding_error}, pairs[XY_MAX_PAIRS] = {0};
    for (size_t i = 0; i < shape->nr; i++)
        whole.snr += tone->snr[i] / (double)(shape->nr * shape->nt);
    for (size_t trial = 0; trial < XY_TRIAL_LOSSES; trial++) {
        const double scale = xy_from_db(-xy_trial_losses_db[trial]);
        double snr[XY_MAX_ANTENNAS];
        for (size_t i = 0; i < shape->streams; i++)
            snr[i] = xy_clamp(gains[i] * scale, 1e-12, 1e20);
        xy_pair_errors expected[XY_MAX_PAIRS];
        xy_theory_errors(scheme->theory, snr, expected);
        for (size_t pair = 0; pair < xy_pairs_of(shape); pair++)
            whole.theory_errors[trial] += pairs[pair].theory_errors[trial] =
                expected[pair].wrong_bits * (double)symbols;
    }
    for (size_t pair = 0; pair < xy_pairs_of(shape); pair++) {
        whole.bits += pairs[pair].bits = (double)(tone->pairs[pair].bits_per_use * symbols);
        whole.errors += pairs[pair].errors = (double)tone->pairs[pair].errors;
        pairs[pair].snr = whole.snr;
        place(analysis, tone, pair, shape->streams - 1 - pair, &pairs[pair]);
        add_to_cell(scheme, pair + 1, &pairs[pair]);
    }
    place(analysis, tone, 0, analysis->shape.streams - 1, &whole);
    add_to_cell(scheme, 0, &whole);
    xy_sum_add(&scheme->whole, &whole);
}

static void add_mean(xy_mean *mean, double value)
{
    if (isfinite(value))
        *mean = (xy_mean){mean->sum + value, mean->count + 1};
}

static void add_bits(xy_bit_count *count, const xy_block_record *block)
{
    *count = (xy_bit_count){count->blocks + 1, count->bits + (double)block->bits,
                            count->errors + (double)block->errors};
}

static void add_conditions(xy_analysis *analysis, const xy_block_record *block)
{
    add_bits(&analysis->scored, block);
    for (size_t flag = 0; flag < XY_FLAG_KINDS; flag++)
        if (block->flags >> flag & 1)
            add_bits(&analysis->flagged[flag], block);
    add_mean(&analysis->clock_ppm, block->clock_ppm);
    add_mean(&analysis->age_ms, block->age_ms);
    add_mean(&analysis->snr, xy_from_db(block->snr_db));
    /* A flagged block has its cause already, and would pass for a second one. */
    if (!block->flags) {
        add_mean(&analysis->change, block->change);
        add_mean(&analysis->distortion, block->distortion);
    }
}

static bool add_block(void *context, const xy_block_record *block)
{
    xy_analysis *analysis = context;
    xy_scheme_sums *scheme = analysis->schemes, *const end = scheme + analysis->scheme_count;
    while (scheme < end && strcmp(scheme->name, block->scheme) != 0)
        scheme++;
    xy_reader in = {.bytes = block->tones, .size = block->tones_size};
    xy_tones_header header;
    if (scheme == end ||
        (block->lost == XY_SCORED &&
         (!xy_tones_get_header(&in, &header) ||
          header.values !=
              scheme->shape.nr +
                  (xy_theory_is_triangular(scheme->theory) ? scheme->shape.streams : 0) ||
          header.pairs != xy_pairs_of(&scheme->shape))))
        return xy_refuse(
            &analysis->failure,
            "the block of connection %u, slot %u is damaged. Restore the run from a copy.",
            block->connection, block->slot);
    analysis->blocks[block->lost]++;
    if (block->lost != XY_SCORED) {
        scheme->lost++;
        return true;
    }
    add_conditions(analysis, block);
    if (block->flags && analysis->request->unflagged_only) {
        scheme->left_out++;
        return true;
    }
    for (size_t i = 0; i < header.tones; i++) {
        xy_tone_record tone;
        xy_tones_get(&in, &header, &tone);
        add_tone(analysis, scheme, &tone, header.symbols);
    }
    for (size_t i = 0; i < (header.pairs + 1) * scheme->bins.count; i++)
        xy_sum_end_block(&scheme->cells[i], block->flags);
    xy_sum_end_block(&scheme->whole, block->flags);
    scheme->age_ms += block->age_ms;
    return true;
}

bool xy_analyse(xy_analysis *analysis, const xy_report_request *request, xy_error *error)
{
    analysis->request = request;
    if (!xy_open_runs(analysis, error) || !add_schemes(analysis, error))
        return false;
    for (size_t i = 0; i < request->run_count; i++) {
        if (!xy_store_each_block(analysis->stores[i], add_block, analysis)) {
            *error = analysis->failure;
            xy_error_prefix(error, "%s: ", request->runs[i]);
            return false;
        }
        if (!xy_store_check(analysis->stores[i], error))
            return false;
    }
    return true;
}

void xy_analysis_free(xy_analysis *analysis)
{
    for (size_t i = 0; analysis->stores && i < analysis->request->run_count; i++)
        xy_store_close(analysis->stores[i]);
    for (size_t i = 0; i < analysis->scheme_count; i++) {
        xy_theory_destroy(analysis->schemes[i].theory);
        free(analysis->schemes[i].cells);
    }
    free(analysis->stores);
    free(analysis->terms);
    free(analysis->origin);
}

double xy_mbit_s(const xy_analysis *analysis, const xy_scheme_sums *scheme)
{
    const double slots = (double)(scheme->whole.batches.blocks + scheme->lost);
    return xy_batches_interval(&scheme->whole.batches).bits / (slots * analysis->slot_s) / 1e6;
}
