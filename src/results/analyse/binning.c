#include "results/analyse/analysis.h"

#include <stdlib.h>

#include "lib/base/rng.h"
#include "lib/base/text.h"
#include "results/analyse/coded.h"
#include "results/read/averaging.h"

/* A singular value counts as resolved if it is at least five times the rms error of an entry of H.
 */
#define RESOLVED_POWER 25
/* The theory is computed on about this many tones, and on at least the first few of each bin. */
#define THEORY_TONES 6e5
#define SLOW_THEORY_TONES 6e4 /* for each such scheme, over its streams squared */
#define LEAST_THEORY_TONES 200

enum { MOST_TOUCHED = XY_MOST_TONES * (XY_MAX_PAIRS + 5) + 5 };

/* Where a tone belongs. Index 0 is the whole matrix, and the rest are its pairs. */
typedef struct place {
    double snr, snr_db, cond_db[XY_MAX_PAIRS + 1];
    bool unresolved[XY_MAX_PAIRS + 1];
    const float *gains; /* for the theory */
} place;

typedef struct binner {
    xy_analysis *analysis;
    xy_error *error;
    xy_rng rng;
    uint64_t number; /* of the block */
    double trial_gains[XY_TRIAL_LOSSES];
    xy_range seen_snr_db;
    bool any_binned;

    xy_slice *by_snr[XY_SNR_BINS];

    size_t scheme;
    xy_slice *all, *marked, *cuts[XY_MOST_CUTS];
    const xy_parsed_block *block;
    xy_parsed_block last_scored; /* its tones place the lost blocks that follow it */
    bool tone_is_flagged;
    size_t touched_count;
    xy_sum *touched[MOST_TOUCHED];
} binner;

static float decibels(float power)
{
    return 10 / logf(10) * logf(power > 1e-30F ? power : 1e-30F);
}

static place place_of(const xy_analysis *analysis, const xy_pooled_scheme *scheme,
                      const xy_parsed_block *block, size_t index)
{
    const xy_shape *shape = &scheme->shape;
    const xy_tone_record *tone = &block->tones[index];
    const float *used = tone->used_snr;
    place where = {xy_snr_of_tone(analysis->pool, block, index), .gains = tone->gains};
    where.snr_db = decibels((float)where.snr);
    for (size_t pair = 0; pair <= xy_pairs_of(shape); pair++) {
        const size_t strong = pair ? pair - 1 : 0,
                     weak = xy_min(pair ? shape->streams - pair : analysis->pool->shape.streams - 1,
                                   xy_rank_of(shape) - 1);
        const bool as_whole = pair == 1 && shape->streams == analysis->pool->shape.streams;
        where.cond_db[pair] =
            as_whole ? where.cond_db[0] : xy_clamp(decibels(used[strong] / used[weak]), 0, 180);
        where.unresolved[pair] = tone->native_snr[weak] < RESOLVED_POWER * block->sounding_error;
    }
    return where;
}

/* Adds `more`, unless it is NULL, and notes that this block has touched the sum. */
static void touch(binner *job, xy_sum *sum, const xy_tone_sums *more)
{
    if (sum && sum->last_block != job->number) {
        sum->last_block = job->number;
        job->touched[job->touched_count++] = sum;
    }
    if (!sum || !more)
        return;
    xy_tone_sums_add(&sum->all, more);
    if (job->tone_is_flagged || job->block->record.flags)
        xy_tone_sums_add(&sum->flagged_part, more);
    sum->flagged_tones += job->tone_is_flagged ? more->tones : 0;
}

static xy_sum *cell_for(const binner *job, xy_slice *slice, size_t pair, const place *where)
{
    xy_analysis *analysis = job->analysis;
    xy_cells *cells = &slice->schemes[job->scheme];
    const size_t bin =
        cells->bins > 1 ? xy_bin_of(&analysis->sums[job->scheme].bins, where->cond_db[pair]) : 0;
    xy_sum *cell = xy_sum_at(&analysis->slices, &cells->by_cond[pair * cells->bins + bin]);
    if (cell)
        cell->is_held = slice->key.target.holds_snr;
    return cell;
}

/* NULL where the SNR is held. */
static xy_sum *snr_cell_for(const binner *job, const place *where)
{
    xy_sum **by_snr = job->all->schemes[job->scheme].by_snr;
    const size_t bin = (size_t)xy_clamp(where->snr_db - XY_LEAST_SNR_DB + 0.5, 0, XY_SNR_BINS - 1);
    return by_snr ? xy_sum_at(&job->analysis->slices, &by_snr[bin]) : NULL;
}

/* In the slice of its own SNR; NULL for a block with a target. */
static xy_sum *sliced_cell_for(binner *job, double snr_db, const place *where)
{
    if (xy_target_is_set(&job->all->key.target))
        return NULL;
    const xy_slice_key key = xy_key_of_snr_slice(snr_db);
    xy_slice **slice =
        &job->by_snr[(size_t)((key.target.snr_db - XY_LEAST_SNR_DB) / XY_SNR_SLICE_DB)];
    if (!*slice)
        *slice = xy_slice_for(&job->analysis->slices, &key);
    return *slice ? cell_for(job, *slice, 0, where) : NULL;
}

/* `sums` has one for the matrix and one for each pair, or is NULL for a lost block. */
static void bin_tone(binner *job, const place *where, const xy_tone_sums *sums)
{
    xy_analysis *analysis = job->analysis;
    for (size_t pair = 0; pair <= xy_pairs_of(&analysis->pool->schemes[job->scheme].shape); pair++)
        touch(job, cell_for(job, job->all, pair, where), sums ? &sums[pair] : NULL);
    if (job->marked)
        touch(job, cell_for(job, job->marked, 0, where), sums);
    touch(job, snr_cell_for(job, where), sums);
    touch(job, sliced_cell_for(job, where->snr_db, where), sums);
    for (size_t i = 0; !xy_is_shaped(job->all) && !job->all->key.missed && i < analysis->cut_count;
         i++)
        if (fabs(where->snr_db - analysis->cuts_db[i]) <= XY_CUT_DB)
            touch(job, cell_for(job, job->cuts[i], 0, where), sums);
}

/* For how many tones this one's theory stands; 0 if it is not computed. Tones with many errors are
 * picked more often, since they decide the sum. */
static double theory_weight(binner *job, const place *where, double errors)
{
    const xy_analysis *analysis = job->analysis;
    const xy_pooled_scheme *scheme = &analysis->pool->schemes[job->scheme];
    const double wanted =
                     xy_theory_has(scheme->theory, XY_SLOW_THEORY)
                         ? SLOW_THEORY_TONES *
                               (double)(scheme->is_computed ? 1 : analysis->pool->scheme_count) /
                               pow((double)scheme->shape.streams, 2)
                         : THEORY_TONES,
                 stride = analysis->stored_blocks * (double)job->block->header.tones / wanted;
    const xy_sum *cell = stride > 1 ? cell_for(job, job->all, 0, where) : NULL;
    if (!cell || cell->all.tones < LEAST_THEORY_TONES)
        return 1;
    const double chance =
        fmin((0.5 + 0.5 * errors / (cell->all.errors / cell->all.tones + 0.01)) / stride, 1);
    return xy_rng_uniform(&job->rng) < chance ? 1 / chance : 0;
}

static void add_theory(const binner *job, const place *where, double weight, xy_tone_sums *sums)
{
    const xy_pooled_scheme *scheme = &job->analysis->pool->schemes[job->scheme];
    const size_t pairs = xy_pairs_of(&scheme->shape), symbols = job->block->header.symbols;
    double snr[XY_MOST_GAINS];
    for (size_t i = 0; i < xy_theory_gain_count(scheme->theory); i++)
        snr[i] = where->gains[i];
    for (size_t trial = 0; trial < XY_TRIAL_LOSSES; trial++) {
        for (size_t i = 0; i < scheme->shape.streams; i++)
            snr[i] = xy_clamp(where->gains[i] * job->trial_gains[trial], 1e-12, 1e20);
        xy_pair_errors expected[XY_MAX_PAIRS];
        xy_theory_errors(scheme->theory, snr, expected);
        sums[0].theory_errors[trial] = 0;
        for (size_t pair = 0; pair < pairs; pair++)
            sums[0].theory_errors[trial] += sums[pair + 1].theory_errors[trial] =
                weight * expected[pair].wrong_bits * (double)symbols;
    }
}

static void sum_tone(binner *job, const xy_tone_record *tone, const place *where,
                     xy_tone_sums *sums)
{
    const xy_pooled_scheme *scheme = &job->analysis->pool->schemes[job->scheme];
    const size_t pairs = xy_pairs_of(&scheme->shape);
    sums[0].bits = sums[0].errors = 0;
    for (size_t pair = 0; pair < pairs; pair++) {
        sums[0].bits += sums[pair + 1].bits =
            (double)(tone->pairs[pair].bits_per_use * job->block->header.symbols);
        sums[0].errors += sums[pair + 1].errors = (double)tone->pairs[pair].errors;
    }
    const double weight =
        xy_theory_exists(scheme->theory) ? theory_weight(job, where, sums[0].errors) : 0;
    for (size_t pair = 0; pair <= pairs; pair++) {
        sums[pair].tones = 1;
        sums[pair].snr = where->snr;
        sums[pair].cond_db = where->cond_db[pair];
        sums[pair].unresolved = where->unresolved[pair];
        sums[pair].theory_bits = weight * sums[pair].bits;
    }
    if (weight > 0)
        add_theory(job, where, weight, sums);
}

static bool passes_filters(binner *job, double snr_db)
{
    const xy_report_request *request = job->analysis->pool->request;
    if (!xy_is_within(&request->snr_db, snr_db)) {
        xy_range_widen(&job->seen_snr_db, snr_db, snr_db);
        return false;
    }
    job->any_binned = true;
    return !(job->tone_is_flagged && request->unflagged_only);
}

static void touch_wholes(binner *job, const xy_tone_sums *more)
{
    touch(job, &job->analysis->sums[job->scheme].totals[xy_is_shaped(job->all)].sum, more);
    touch(job, &job->all->schemes[job->scheme].whole, more);
    if (more && job->block->record.doppler_hz >= 0)
        touch(job,
              &job->analysis->sums[job->scheme]
                   .by_doppler[xy_doppler_bin_of(job->block->record.doppler_hz)],
              more);
    touch(job, job->marked ? &job->marked->schemes[job->scheme].whole : NULL, more);
}

/* The tone that has the median of the condition numbers, or of the SNRs. */
static place median_place(const binner *job, const xy_parsed_block *block, bool by_snr)
{
    const xy_pooled_scheme *scheme = &job->analysis->pool->schemes[job->scheme];
    const size_t tones = block->header.tones;
    float values[XY_MOST_TONES], sorted[XY_MOST_TONES] = {0};
    for (size_t i = 0; i < tones; i++) {
        const float *used = block->tones[i].used_snr;
        sorted[i] = values[i] = by_snr ? (float)xy_snr_of_tone(job->analysis->pool, block, i)
                                       : used[0] / used[job->analysis->pool->shape.streams - 1];
    }
    const float median = xy_median_of(sorted, tones);
    size_t index = 0;
    while (index + 1 < tones && values[index] != median)
        index++;
    return place_of(job->analysis, scheme, block, index);
}

static void bin_codewords(binner *job, const xy_parsed_block *block)
{
    xy_analysis *analysis = job->analysis;
    const place by_cond = median_place(job, block, false), by_snr = median_place(job, block, true);
    if (!xy_is_within(&analysis->pool->request->snr_db, by_snr.snr_db))
        return;
    const double capacity = xy_capacity_of(block, true) * (double)block->header.symbols;
    xy_sum *const sums[] = {&analysis->sums[job->scheme].totals[xy_is_shaped(job->all)].sum,
                            &job->all->schemes[job->scheme].whole,
                            cell_for(job, job->all, 0, &by_cond),
                            snr_cell_for(job, &by_snr),
                            sliced_cell_for(job, by_cond.snr_db, &by_cond),
                            job->marked ? &job->marked->schemes[job->scheme].whole : NULL,
                            job->marked ? cell_for(job, job->marked, 0, &by_cond) : NULL};
    for (size_t i = 0; i < XY_COUNT(sums); i++)
        if (sums[i])
            xy_coded_sums_add(&sums[i]->coded, &block->record.coded,
                              analysis->pool->link->code_length, capacity);
}

static void bin_scored(binner *job, const xy_parsed_block *block, xy_fade fade)
{
    xy_tone_sums wholes[2] = {0}, sums[XY_MAX_PAIRS + 1] = {0};
    for (size_t i = 0; i < block->header.tones; i++) {
        const place where =
            place_of(job->analysis, &job->analysis->pool->schemes[job->scheme], block, i);
        job->tone_is_flagged = xy_is_tone_flagged(&block->record, i);
        if (!passes_filters(job, where.snr_db))
            continue;
        sum_tone(job, &block->tones[i], &where, sums);
        xy_tone_sums_add(&wholes[job->tone_is_flagged], sums);
        bin_tone(job, &where, sums);
    }
    xy_tone_sums_add(&job->all->schemes[job->scheme].on_gaussian_tones, &wholes[0]);
    for (size_t flagged = 0; flagged < 2; flagged++) {
        job->tone_is_flagged = flagged;
        touch_wholes(job, &wholes[flagged]);
    }
    for (size_t i = 0; i < job->touched_count; i++)
        xy_sum_end_block(job->touched[i], &block->record, fade);
    if (block->record.coded.words > 0 && block->header.tones)
        bin_codewords(job, block);
}

/* A lost block lies at its target, or else where the last sounding lay. */
static void bin_lost(binner *job, const xy_block_record *block)
{
    job->tone_is_flagged = false;
    for (size_t i = 0; i < (xy_is_shaped(job->all) ? 1 : job->last_scored.header.tones); i++) {
        place where = place_of(job->analysis, &job->analysis->pool->schemes[job->scheme],
                               &job->last_scored, i);
        where.snr_db = block->target.holds_snr ? block->target.snr_db : where.snr_db;
        if (passes_filters(job, where.snr_db))
            bin_tone(job, &where, NULL);
    }
    touch_wholes(job, NULL);
    for (size_t i = 0; i < job->touched_count; i++)
        job->touched[i]->lost[block->lost]++;
}

static void keep_sounding(binner *job, const xy_parsed_block *block)
{
    xy_parsed_block *kept = &job->last_scored;
    kept->sounding_error = block->sounding_error;
    kept->header = block->header;
    kept->header.shaped = false;
    for (size_t i = 0; i < block->header.tones; i++) {
        memcpy(kept->tones[i].native_snr, block->tones[i].native_snr,
               sizeof kept->tones->native_snr);
        memcpy(kept->tones[i].used_snr, block->tones[i].native_snr, sizeof kept->tones->used_snr);
    }
}

static void add_bits(xy_bit_count *count, const xy_block_record *block)
{
    *count = (xy_bit_count){count->blocks + 1, count->bits + (double)block->bits,
                            count->errors + (double)block->errors};
}

static void add_conditions(binner *job, const xy_block_record *block)
{
    xy_analysis *analysis = job->analysis;
    add_bits(&analysis->scored, block);
    for (size_t flag = 0; flag < XY_FLAG_KINDS; flag++)
        if (block->flags >> flag & 1)
            add_bits(&analysis->flagged[flag], block);
    xy_mean_add(&analysis->clock_ppm, block->clock_ppm);
    const xy_trial trial = xy_trial_of(analysis->pool, job->block, NULL);
    xy_evidence_add_block(&analysis->evidence, &trial);
    const xy_tone_record *tones = job->block->tones;
    for (const xy_tone_record *tone = tones; tone < tones + job->block->header.tones; tone++)
        xy_survey_count(
            analysis->results->survey.native,
            decibels(tone->native_snr[0] / tone->native_snr[analysis->pool->shape.streams - 1]));
}

static bool find_slices(binner *job, const xy_parsed_block *block)
{
    xy_slices *slices = &job->analysis->slices;
    xy_slice_key key = xy_slice_key_of(&block->record);
    if (job->all && job->all->key.missed == key.missed &&
        xy_targets_equal(&job->all->key.target, &key.target) &&
        (!job->marked || !strcmp(job->marked->key.mark, block->mark->name)))
        return true;
    job->all = xy_slice_for(slices, &key);
    key.kind = XY_SLICE_MARK;
    xy_format(key.mark, sizeof key.mark, "%s", block->mark->name);
    job->marked = job->analysis->results->has_marks ? xy_slice_for(slices, &key) : NULL;
    return xy_arena_check(&slices->arena, job->error);
}

static void show_progress(const binner *job)
{
    const xy_analysis *analysis = job->analysis;
    char text[80];
    if (!analysis->pool->request->progress ||
        job->number % (1 + (uint64_t)analysis->stored_blocks / 1000))
        return;
    xy_format(text, sizeof text, "making the report: block %.0f of %.0f", (double)job->number + 1,
              analysis->stored_blocks *
                  (double)(1 + analysis->pool->shown_count - analysis->pool->scheme_count));
    analysis->pool->request->progress(text);
}

static bool start_block(binner *job, const xy_parsed_block *block)
{
    show_progress(job);
    job->number++;
    job->block = block;
    job->scheme = block->scheme;
    job->touched_count = 0;
    return find_slices(job, block);
}

/* It adds to its scheme's bins, and to nothing that the verdict rests on. */
static bool take_computed_block(void *context, const xy_parsed_block *block)
{
    binner *job = context;
    if (!start_block(job, block))
        return false;
    if (!(block->record.flags && job->analysis->pool->request->unflagged_only))
        bin_scored(job, block, (xy_fade){0});
    return true;
}

static bool take_block(void *context, const xy_parsed_block *block)
{
    binner *job = context;
    xy_analysis *analysis = job->analysis;
    const xy_block_record *record = &block->record;
    const bool scored = record->lost == XY_SCORED;
    if (!start_block(job, block))
        return false;
    analysis->results->blocks[record->lost]++;
    xy_survey_add(&analysis->results->survey, record, block->time_s, scored ? block->tones : NULL,
                  block->header.tones, xy_rank_of(&analysis->pool->shape));
    if (xy_shows_the_channel(record))
        xy_survey_add_levels(&analysis->results->survey, block->levels.path_gain_db,
                             xy_mean_log_cond(block, analysis->pool->shape.streams));
    if (scored) {
        add_conditions(job, record);
        keep_sounding(job, block);
    }
    xy_scheme_total *total = &analysis->sums[job->scheme].totals[xy_is_shaped(job->all)];
    total->slots++;
    total->scored_bits += scored ? (double)record->bits : 0;
    if (!scored)
        bin_lost(job, record);
    else if (record->flags && analysis->pool->request->unflagged_only)
        total->left_out++;
    else
        bin_scored(job, block,
                   xy_fading_add(&analysis->fading, block, analysis->pool->shape.streams,
                                 analysis->pool->slot_s));
    return true;
}

static bool check_filters(const binner *job, xy_error *error)
{
    const xy_analysis *analysis = job->analysis;
    double left_out = 0;
    for (size_t i = 0; i < analysis->pool->scheme_count; i++)
        left_out +=
            (double)(analysis->sums[i].totals[0].left_out + analysis->sums[i].totals[1].left_out);
    if (left_out > 0 && left_out == analysis->scored.blocks)
        return xy_refuse(error,
                         "--unflagged: all %.0f scored blocks are flagged, so nothing is left. "
                         "Report without it, and read why.",
                         left_out);
    return job->any_binned || job->seen_snr_db.low > job->seen_snr_db.high ||
           xy_refuse(error, "--snr: no subcarrier lies in that range. They span %.1f to %.1f dB.",
                     job->seen_snr_db.low, job->seen_snr_db.high);
}

bool xy_bin_blocks(xy_analysis *analysis, xy_error *error)
{
    binner *job = xy_new(sizeof *job, error);
    if (!job)
        return false;
    job->analysis = analysis;
    job->error = error;

    for (size_t i = 0; i < XY_TRIAL_LOSSES; i++)
        job->trial_gains[i] = xy_from_db(-xy_trial_losses_db[i]);
    job->seen_snr_db = (xy_range){INFINITY, -INFINITY};
    for (size_t i = 0; i < analysis->cut_count; i++)
        job->cuts[i] = xy_slice_for(
            &analysis->slices,
            &(xy_slice_key){XY_SLICE_CUT, .target = {0, analysis->cuts_db[i], .holds_snr = true}});
    bool ok =
        xy_arena_check(&analysis->slices.arena, error) &&
        xy_each_averaged_block(analysis->pool, &(xy_block_choice){0}, take_block, job, error) &&
        check_filters(job, error);
    XY_EACH_SHOWN_SCHEME (scheme, analysis->pool)
        ok = ok && (!scheme->is_computed ||
                    xy_each_averaged_block(analysis->pool, &(xy_block_choice){.as_scheme = scheme},
                                           take_computed_block, job, error));
    free(job);
    return ok && xy_arena_check(&analysis->slices.arena, error);
}
