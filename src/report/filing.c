#include "report/filing.h"

#include <stdlib.h>

#include "base/rng.h"
#include "base/text.h"

/* A singular value is resolved from five times the rms error of an entry of H. */
#define RESOLVED_POWER 25
/* The theory is computed on about this many tones, and on at least the first few of each bin. */
#define THEORY_TONES 6e5
#define LEAST_THEORY_TONES 200

enum { MOST_TOUCHED = XY_MOST_TONES * (XY_MAX_PAIRS + 4) + 4 };

/* Where a tone belongs. Index 0 is the whole matrix, and the rest are its pairs. */
typedef struct place {
    double snr, snr_db, cond_db[XY_MAX_PAIRS + 1];
    bool unresolved[XY_MAX_PAIRS + 1];
    const float *gains; /* for the theory */
} place;

typedef struct clerk {
    xy_analysis *analysis;
    xy_error *error;
    xy_rng rng;
    double earlier_s, latest_s;
    uint64_t number; /* of the block */
    xy_range seen_snr_db;
    bool any_filed;

    size_t scheme;
    xy_slice *all, *marked, *cuts[XY_MOST_CUTS];
    /* The last scored block's tones stay, to place the lost blocks that follow it. */
    xy_tones_header header;
    xy_tone_record tones[XY_MOST_TONES];
    size_t touched_count;
    xy_sum *touched[MOST_TOUCHED];
} clerk;

static bool is_within(const xy_range *range, double value)
{
    return !(value < range->low || value > range->high);
}

static float decibels(float power)
{
    return 10 / logf(10) * logf(power > 1e-30F ? power : 1e-30F);
}

static place place_of(const xy_analysis *analysis, const xy_scheme_sums *scheme,
                      const xy_tone_record *tone, bool steered)
{
    const xy_shape *shape = &scheme->shape;
    const float *used = tone->snr + (steered ? shape->nr : 0);
    place where = {.gains = used + (xy_theory_is_triangular(scheme->theory) ? shape->nr : 0)};
    for (size_t k = 0; k < shape->nr; k++)
        where.snr += used[k];
    where.snr =
        where.snr / (double)(shape->nr * shape->nt) - (steered ? 0 : analysis->sounding_error);
    where.snr_db = decibels((float)where.snr);
    for (size_t pair = 0; pair <= xy_pairs_of(shape); pair++) {
        const size_t strong = pair ? pair - 1 : 0,
                     weak = pair ? shape->streams - pair : analysis->shape.streams - 1;
        const bool as_whole = pair == 1 && shape->streams == analysis->shape.streams;
        where.cond_db[pair] =
            as_whole ? where.cond_db[0] : xy_clamp(decibels(used[strong] / used[weak]), 0, 180);
        where.unresolved[pair] = tone->snr[weak] < RESOLVED_POWER * analysis->sounding_error;
    }
    return where;
}

/* Adds the sample, if there is one, and notes that this block has touched the sum. */
static void touch(clerk *desk, xy_sum *sum, const xy_sample *sample)
{
    if (sum && sum->last_block != desk->number) {
        sum->last_block = desk->number;
        desk->touched[desk->touched_count++] = sum;
    }
    if (sum && sample)
        xy_sample_add(&sum->all, sample);
}

static xy_sum *cell_for(const clerk *desk, xy_slice *slice, size_t pair, const place *where)
{
    xy_analysis *analysis = desk->analysis;
    xy_cells *cells = &slice->schemes[desk->scheme];
    const size_t bin = cells->bins > 1
                           ? xy_bin_of(&analysis->schemes[desk->scheme].bins, where->cond_db[pair])
                           : 0;
    return xy_sum_at(&analysis->slices, &cells->by_cond[pair * cells->bins + bin]);
}

/* `samples` has one for the matrix and one for each pair, or is NULL for a lost block. */
static void file_tone(clerk *desk, const place *where, const xy_sample *samples)
{
    xy_analysis *analysis = desk->analysis;
    for (size_t pair = 0; pair <= xy_pairs_of(&analysis->schemes[desk->scheme].shape); pair++)
        touch(desk, cell_for(desk, desk->all, pair, where), samples ? &samples[pair] : NULL);
    if (desk->marked)
        touch(desk, cell_for(desk, desk->marked, 0, where), samples);
    xy_sum **by_snr = desk->all->schemes[desk->scheme].by_snr;
    if (by_snr)
        touch(desk,
              xy_sum_at(&analysis->slices,
                        &by_snr[(size_t)xy_clamp(where->snr_db - XY_LEAST_SNR_DB + 0.5, 0,
                                                 XY_SNR_BINS - 1)]),
              samples);
    for (size_t i = 0;
         !xy_is_shaped(desk->all) && !desk->all->key.missed && i < analysis->cut_count; i++)
        if (fabs(where->snr_db - analysis->cuts_db[i]) <= XY_CUT_DB)
            touch(desk, cell_for(desk, desk->cuts[i], 0, where), samples);
}

/* For how many tones this one's theory stands; 0 if it is not computed. Tones with many errors are
 * picked more often, since they decide the sum. */
static double theory_weight(clerk *desk, const place *where, double errors)
{
    const double stride = desk->analysis->stored_blocks * (double)desk->header.tones / THEORY_TONES;
    const xy_sum *cell = stride > 1 ? cell_for(desk, desk->all, 0, where) : NULL;
    if (!cell || cell->all.tones < LEAST_THEORY_TONES)
        return 1;
    const double chance =
        fmin((0.5 + 0.5 * errors / (cell->all.errors / cell->all.tones + 0.01)) / stride, 1);
    return xy_rng_uniform(&desk->rng) < chance ? 1 / chance : 0;
}

static void add_theory(const xy_scheme_sums *scheme, const place *where, double weight,
                       size_t symbols, xy_sample *samples)
{
    const size_t pairs = xy_pairs_of(&scheme->shape);
    for (size_t trial = 0; trial < XY_TRIAL_LOSSES; trial++) {
        const double scale = xy_from_db(-xy_trial_losses_db[trial]);
        double snr[XY_MAX_ANTENNAS];
        for (size_t i = 0; i < scheme->shape.streams; i++)
            snr[i] = xy_clamp(where->gains[i] * scale, 1e-12, 1e20);
        xy_pair_errors expected[XY_MAX_PAIRS];
        xy_theory_errors(scheme->theory, snr, expected);
        samples[0].theory_errors[trial] = 0;
        for (size_t pair = 0; pair < pairs; pair++)
            samples[0].theory_errors[trial] += samples[pair + 1].theory_errors[trial] =
                weight * expected[pair].wrong_bits * (double)symbols;
    }
}

static void sample_tone(clerk *desk, const xy_tone_record *tone, const place *where,
                        xy_sample *samples)
{
    const xy_scheme_sums *scheme = &desk->analysis->schemes[desk->scheme];
    const size_t pairs = xy_pairs_of(&scheme->shape);
    samples[0].bits = samples[0].errors = 0;
    for (size_t pair = 0; pair < pairs; pair++) {
        samples[0].bits += samples[pair + 1].bits =
            (double)(tone->pairs[pair].bits_per_use * desk->header.symbols);
        samples[0].errors += samples[pair + 1].errors = (double)tone->pairs[pair].errors;
    }
    const double weight = theory_weight(desk, where, samples[0].errors);
    for (size_t pair = 0; pair <= pairs; pair++) {
        samples[pair].tones = 1;
        samples[pair].snr = where->snr;
        samples[pair].cond_db = where->cond_db[pair];
        samples[pair].unresolved = where->unresolved[pair];
        samples[pair].theory_bits = weight * samples[pair].bits;
    }
    if (weight > 0)
        add_theory(scheme, where, weight, desk->header.symbols, samples);
}

static void file_block(clerk *desk, const xy_block_record *block)
{
    xy_analysis *analysis = desk->analysis;
    xy_scheme_sums *scheme = &analysis->schemes[desk->scheme];
    const bool scored = block->lost == XY_SCORED;
    xy_sample whole = {0}, samples[XY_MAX_PAIRS + 1];
    desk->touched_count = 0;
    /* A lost block lies at its target, or else where the last sounding lay. */
    for (size_t i = 0; i < (scored || !xy_is_shaped(desk->all) ? desk->header.tones : 1); i++) {
        place where =
            place_of(analysis, scheme, &desk->tones[i], scored && xy_target_is_set(&block->target));
        where.snr_db = !scored && block->target.holds_snr ? block->target.snr_db : where.snr_db;
        if (!is_within(&analysis->request->snr_db, where.snr_db)) {
            desk->seen_snr_db = (xy_range){fmin(desk->seen_snr_db.low, where.snr_db),
                                           fmax(desk->seen_snr_db.high, where.snr_db)};
            continue;
        }
        desk->any_filed = true;
        if (scored) {
            sample_tone(desk, &desk->tones[i], &where, samples);
            xy_sample_add(&whole, samples);
        }
        file_tone(desk, &where, scored ? samples : NULL);
    }
    touch(desk, &scheme->totals[xy_is_shaped(desk->all)].sum, &whole);
    touch(desk, block->flags ? NULL : &scheme->totals[xy_is_shaped(desk->all)].unflagged, &whole);
    touch(desk, &desk->all->schemes[desk->scheme].whole, &whole);
    touch(desk, desk->marked ? &desk->marked->schemes[desk->scheme].whole : NULL, &whole);
    for (size_t i = 0; i < desk->touched_count; i++) {
        if (scored)
            xy_sum_end_block(desk->touched[i], block);
        else
            desk->touched[i]->lost[block->lost]++;
    }
}

static void add_bits(xy_bit_count *count, const xy_block_record *block)
{
    *count = (xy_bit_count){count->blocks + 1, count->bits + (double)block->bits,
                            count->errors + (double)block->errors};
}

static void add_conditions(clerk *desk, const xy_block_record *block)
{
    xy_analysis *analysis = desk->analysis;
    add_bits(&analysis->scored, block);
    for (size_t flag = 0; flag < XY_FLAG_KINDS; flag++)
        if (block->flags >> flag & 1)
            add_bits(&analysis->flagged[flag], block);
    xy_mean_add(&analysis->clock_ppm, block->clock_ppm);
    xy_mean_add(&analysis->age_ms, block->age_ms);
    xy_mean_add(&analysis->snr,
                xy_from_db(isnan(block->snr_measured_db) ? block->snr_db : block->snr_measured_db));
    /* A flagged block has its cause already, and would pass for a second one. */
    if (!(block->flags & ~(1U << XY_FLAG_MOVING | 1U << XY_FLAG_OFF_TARGET))) {
        xy_mean_add(&analysis->change, block->change);
        xy_mean_add(&analysis->distortion, block->distortion);
    }
    for (const xy_tone_record *tone = desk->tones; tone < desk->tones + desk->header.tones; tone++)
        xy_survey_count(analysis->survey.native,
                        decibels(tone->snr[0] / tone->snr[analysis->shape.streams - 1]));
}

static bool read_tones(clerk *desk, const xy_block_record *block)
{
    const xy_scheme_sums *scheme = &desk->analysis->schemes[desk->scheme];
    const size_t values = (xy_target_is_set(&block->target) ? 2 : 1) * scheme->shape.nr +
                          (xy_theory_is_triangular(scheme->theory) ? scheme->shape.streams : 0);
    xy_reader in = {.bytes = block->tones, .size = block->tones_size};
    const bool whole = xy_tones_get_header(&in, &desk->header) && desk->header.values == values &&
                       desk->header.pairs == xy_pairs_of(&scheme->shape) &&
                       desk->header.tones <= XY_MOST_TONES;
    for (size_t i = 0; whole && i < desk->header.tones; i++)
        xy_tones_get(&in, &desk->header, &desk->tones[i]);
    return whole;
}

static bool find_slices(clerk *desk, const xy_block_record *block)
{
    xy_slices *slices = &desk->analysis->slices;
    xy_slice_key key = {XY_SLICE_ALL, block->target,
                        .missed =
                            block->lost == XY_SCORED && block->flags >> XY_FLAG_OFF_TARGET & 1};
    if (desk->all && desk->all->key.missed == key.missed &&
        xy_targets_equal(&desk->all->key.target, &key.target) &&
        (!desk->marked || !strcmp(desk->marked->key.mark, block->mark)))
        return true;
    desk->all = xy_slice_for(slices, &key);
    key.kind = XY_SLICE_MARK;
    xy_format(key.mark, sizeof key.mark, "%s", block->mark);
    desk->marked = desk->analysis->has_marks ? xy_slice_for(slices, &key) : NULL;
    return xy_arena_check(&slices->arena, desk->error);
}

static bool take_block(void *context, const xy_block_record *block)
{
    clerk *desk = context;
    xy_analysis *analysis = desk->analysis;
    const xy_report_request *request = analysis->request;
    const bool scored = block->lost == XY_SCORED;
    desk->number++;
    desk->latest_s = block->time_s;
    if (!is_within(&request->time_s, block->time_s) ||
        (request->mark && strcmp(request->mark, block->mark) != 0))
        return true;
    for (desk->scheme = 0; desk->scheme < analysis->scheme_count &&
                           strcmp(analysis->schemes[desk->scheme].name, block->scheme) != 0;)
        desk->scheme++;
    if (desk->scheme == analysis->scheme_count || (scored && !read_tones(desk, block)))
        return xy_refuse(
            desk->error,
            "the block of connection %u, slot %u is damaged. Restore the run from a copy.",
            block->connection, block->slot);
    analysis->blocks[block->lost]++;
    xy_survey_add(&analysis->survey, block, desk->earlier_s + block->time_s,
                  scored ? desk->tones : NULL, desk->header.tones, analysis->shape.nr);
    if (scored)
        add_conditions(desk, block);
    if (!find_slices(desk, block))
        return false;
    if (scored && block->flags && request->unflagged_only)
        analysis->schemes[desk->scheme].totals[xy_is_shaped(desk->all)].left_out++;
    else
        file_block(desk, block);
    return true;
}

static bool check_filters(const clerk *desk, xy_error *error)
{
    const xy_report_request *request = desk->analysis->request;
    if (!desk->all && isfinite(request->time_s.low))
        return xy_refuse(error, "--time: no block lies in that range. The run ends at %.3g s.",
                         desk->latest_s);
    return desk->any_filed || desk->seen_snr_db.low > desk->seen_snr_db.high ||
           xy_refuse(error, "--snr: no subcarrier lies in that range. They span %.1f to %.1f dB.",
                     desk->seen_snr_db.low, desk->seen_snr_db.high);
}

bool xy_file_blocks(xy_analysis *analysis, xy_error *error)
{
    clerk *desk = xy_new(sizeof *desk, error);
    if (!desk)
        return false;
    desk->analysis = analysis;
    desk->error = error;
    desk->seen_snr_db = (xy_range){INFINITY, -INFINITY};
    for (size_t i = 0; i < analysis->cut_count; i++)
        desk->cuts[i] =
            xy_slice_for(&analysis->slices,
                         &(xy_slice_key){XY_SLICE_CUT, .target = {0, analysis->cuts_db[i], true}});
    bool ok = xy_arena_check(&analysis->slices.arena, error);
    for (size_t i = 0; ok && i < analysis->request->run_count; i++) {
        ok = xy_store_each_block(analysis->stores[i], take_block, desk);
        if (!ok)
            xy_error_prefix(error, "%s: ", analysis->request->runs[i]);
        ok = ok && xy_store_check(analysis->stores[i], error);
        desk->earlier_s += desk->latest_s;
    }
    ok = ok && check_filters(desk, error);
    free(desk);
    return ok && xy_arena_check(&analysis->slices.arena, error);
}
