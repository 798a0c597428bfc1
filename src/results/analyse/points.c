/* From the sums to the points. Each estimate is computed here, once. */
#include <stdlib.h>

#include "lib/precode/codec.h"
#include "results/analyse/analysis.h"

/* A bin with less of its scheme's bits is a stray of the sounding's noise. The CSV keeps it. */
#define LEAST_SHARE 2e-3
/* Up to this condition number, no scheme loses over 0.5 dB on perfect radios. */
#define WELL_CONDITIONED 6.0
#define USUAL_LOSS_DB 0.7

/* Whether the soundings' noise may have put its tones there, from a fuller bin. The band's edges
 * have more of that noise, so its tails are taken as exponential. */
static bool is_stray(const xy_analysis *analysis, const xy_cells *cells, size_t pair,
                     const xy_sum *cell)
{
    const double own_db = cell->all.cond_db / cell->all.tones,
                 error_db = fmin(analysis->cond_error_db * xy_amplitude_from_db(own_db),
                                 XY_WIDEST_BIN_DB / 2);
    for (size_t bin = 0; bin < cells->bins; bin++) {
        const xy_sum *other = xy_cell(cells, pair, bin);
        if (other && other->all.bits * exp(-fabs(other->all.cond_db / other->all.tones - own_db) /
                                           (2 * error_db)) >
                         1.5 * cell->all.bits)
            return true;
    }
    return false;
}

const xy_sum *xy_cell_on_curve(const xy_analysis *analysis, const xy_slice *slice, size_t scheme,
                               size_t pair, size_t bin)
{
    const xy_cells *cells = &slice->schemes[scheme];
    const xy_sum *cell = slice->key.missed ? NULL : xy_cell(cells, pair, bin);
    double bits = 0;
    for (size_t i = 0; cell && i < cells->bins; i++)
        bits += xy_cell(cells, pair, i) ? xy_cell(cells, pair, i)->all.bits : 0;
    /* A slice of the SNR spreads the blocks thinly, and so few give no useful interval. */
    const size_t least_blocks = slice->key.kind == XY_SLICE_SNR ? 4 : 1;
    return cell && cell->batches.blocks >= least_blocks && cell->all.bits >= LEAST_SHARE * bits &&
                   !is_stray(analysis, cells, pair, cell)
               ? cell
               : NULL;
}

static bool is_of_one_matrix(const xy_pool *pool, const char *scheme)
{
    bool keeps_v = false;
    for (xy_stretch_walk walk = {0}; xy_next_stretch(pool, &walk);)
        keeps_v |= !walk.at->config.sweep.random_v;
    return xy_scheme_has(scheme, XY_DEPENDS_ON_U) ||
           (keeps_v && xy_scheme_has(scheme, XY_DEPENDS_ON_V));
}

static void place(const xy_pool *pool, const xy_slice *slice, xy_point *point)
{
    point->mark = slice->key.mark;
    point->origin = xy_origin_name(pool, xy_is_shaped(slice));
    point->cond_target = xy_target_cond(&slice->key.target);
    point->snr_target_db = xy_target_snr_db(&slice->key.target);
    point->snr_slice_db = slice->key.target.snr_db;
    point->reached = !slice->key.missed;
    point->one_matrix = point->caveats[XY_ONE_MATRIX] =
        xy_is_shaped(slice) && is_of_one_matrix(pool, point->name);
    /* With one or two streams, all profiles are the same. */
    if (xy_is_shaped(slice) && pool->shape.streams > 2)
        point->profile = xy_spacing_name(slice->key.target.profile);
}

xy_point *xy_add_point(xy_analysis *analysis, xy_point_kind kind, const xy_slice *slice,
                       size_t scheme)
{
    xy_results *results = analysis->results;
    if (results->point_count == analysis->point_room) {
        xy_point *more = reallocarray(results->points, 2 * analysis->point_room + 64, sizeof *more);
        results->arena.exhausted |= !more;
        if (!more)
            return NULL;
        results->points = more;
        analysis->point_room = 2 * analysis->point_room + 64;
    }
    const xy_pooled_scheme *own = &analysis->pool->schemes[scheme];
    xy_point *point = &results->points[results->point_count++];
    *point = (xy_point){kind,
                        slice,
                        own,
                        own->name,
                        .cond_target = NAN,
                        .snr_target_db = NAN,
                        .computed = own->is_computed};
    if (slice)
        place(analysis->pool, slice, point);
    return point;
}

/* No bit was sent, so nothing is counted. */
static void keep_theory_alone(xy_point *point)
{
    const xy_figures all = point->figures;
    const xy_interval none = {NAN, NAN, NAN, NAN, NAN};
    point->figures = (xy_figures){
        none, all.theory_ber, NAN, all.snr_db, all.cond, NAN, NAN, NAN, NAN, NAN, NAN, NAN};
    point->loss = (xy_loss_interval){NAN, NAN};
    point->theory_with_radio = point->blocks = point->blocks_flagged = point->blocks_lost = NAN;
    point->age_ms = point->leak_db = point->doppler_hz = NAN;
}

static xy_point *add_estimates(xy_analysis *analysis, xy_point_kind kind, const xy_slice *slice,
                               size_t scheme, const xy_sum *sum)
{
    xy_point *point = xy_add_point(analysis, kind, slice, scheme);
    if (!point)
        return NULL;
    point->figures = xy_figures_of(sum);
    if (!(point->figures.measured.bits > 0))
        point->figures.measured.low = point->figures.measured.high = NAN;
    /* A target comes back from the tones' single precision. */
    if (slice && xy_is_shaped(slice))
        point->figures.cond =
            xy_read_number(xy_show("%.5g", point->figures.cond, "nan").text, NULL);
    point->coded = xy_coded_figures_of(sum, analysis->pool->slot_s);
    point->loss = xy_loss_interval_of(sum);
    point->theory = xy_theory_curve_of(&sum->all);
    const double radio_db =
        xy_loss_for(&sum->with_radio, sum->with_radio.errors / sum->with_radio.theory_bits);
    point->theory_with_radio = isnan(radio_db) ? NAN : xy_theory_at_loss(&point->theory, radio_db);
    point->blocks = (double)sum->batches.blocks;
    point->blocks_flagged = sum->flagged_blocks;
    point->blocks_lost = (double)xy_sum_lost(sum);
    point->age_ms = xy_mean_value(&sum->age_ms);
    point->leak_db = xy_to_db(xy_mean_value(&sum->leak));
    point->doppler_hz = xy_mean_value(&sum->doppler_hz);
    memcpy(point->lost, sum->lost, sizeof point->lost);
    memcpy(point->flagged, sum->flagged, sizeof point->flagged);
    point->is_drawn = sum->batches.blocks && !(slice && slice->key.missed);
    point->is_doubtful = sum->flagged_part.bits > 0 || point->figures.unresolved_share > 0.5;
    point->is_mostly_guessed = xy_is_mostly_guessed(&sum->all);
    point->knows_errors = xy_knows_errors(sum);
    if (point->scheme->is_computed)
        keep_theory_alone(point);
    return point;
}

static void add_bins(xy_analysis *analysis, const xy_slice *slice, size_t scheme, size_t pair)
{
    const double *edges_db = analysis->sums[scheme].bins.edges_db;
    for (size_t bin = 0; bin < slice->schemes[scheme].bins; bin++) {
        const xy_sum *cell = xy_cell(&slice->schemes[scheme], pair, bin);
        xy_point *point = cell ? add_estimates(analysis, XY_BY_COND, slice, scheme, cell) : NULL;
        if (!point)
            continue;
        point->pair = (double)pair;
        point->cond_lo =
            xy_is_shaped(slice) ? point->figures.cond : xy_amplitude_from_db(edges_db[bin]);
        point->cond_hi =
            xy_is_shaped(slice) ? point->figures.cond : xy_amplitude_from_db(edges_db[bin + 1]);
        point->is_drawn = xy_cell_on_curve(analysis, slice, scheme, pair, bin);
        /* These two are the whole matrix's. */
        if (pair)
            point->figures.cond_measured = point->figures.cond_native = NAN;
    }
}

static void add_by_snr(xy_analysis *analysis, const xy_slice *slice, size_t scheme)
{
    const xy_cells *cells = &slice->schemes[scheme];
    for (size_t bin = 0; bin < (cells->by_snr ? XY_SNR_BINS : 1); bin++) {
        const xy_sum *sum = cells->by_snr ? cells->by_snr[bin] : &cells->whole;
        xy_point *point = sum && sum->batches.blocks
                              ? add_estimates(analysis, XY_BY_SNR, slice, scheme, sum)
                              : NULL;
        if (point)
            point->is_drawn &= sum->all.bits >= LEAST_SHARE * cells->whole.all.bits;
    }
}

static void add_whole(xy_analysis *analysis, const xy_slice *slice, size_t scheme)
{
    const xy_cells *cells = &slice->schemes[scheme];
    xy_point *point = add_estimates(analysis, XY_WHOLE, slice, scheme, &cells->whole);
    if (!point)
        return;
    point->costs = cells->costs;
    point->caveats[XY_ESTIMATE_LIMITED] = xy_scheme_magnifies_error(point->name) &&
                                          point->figures.cond > WELL_CONDITIONED &&
                                          point->figures.loss_db > USUAL_LOSS_DB;
}

static void add_slice(xy_analysis *analysis, const xy_slice *slice, size_t scheme)
{
    const xy_slice_kind kind = slice->key.kind;
    const size_t pairs =
        kind == XY_SLICE_ALL ? xy_pairs_of(&analysis->pool->schemes[scheme].shape) : 0;
    if (kind == XY_SLICE_ALL || kind == XY_SLICE_MARK)
        add_whole(analysis, slice, scheme);
    for (size_t pair = 0;
         pair <= pairs && (kind != XY_SLICE_SNR || analysis->results->has_snr_slices); pair++)
        add_bins(analysis, slice, scheme, pair);
    if (kind == XY_SLICE_ALL)
        add_by_snr(analysis, slice, scheme);
}

static void add_totals(xy_analysis *analysis, bool shaped)
{
    for (size_t i = 0; i < analysis->pool->shown_count; i++) {
        const xy_scheme_total *total = &analysis->sums[i].totals[shaped];
        xy_point *point = add_estimates(analysis, XY_TOTAL, NULL, i, &total->sum);
        if (!point)
            return;
        point->origin = xy_origin_name(analysis->pool, shaped);
        point->mbit_s = total->scored_bits / (total->slots * analysis->pool->slot_s) / 1e6;
        point->blocks_flagged += (double)total->left_out;
    }
}

/* It has moved if at least one block in a hundred had a Doppler of 1 Hz or more. */
static void add_by_doppler(xy_analysis *analysis)
{
    double moving = 0;
    for (size_t i = 0; i < analysis->pool->scheme_count * XY_DOPPLER_BINS; i++) {
        const size_t scheme = i / XY_DOPPLER_BINS, bin = i % XY_DOPPLER_BINS;
        const xy_sum *sum = &analysis->sums[scheme].by_doppler[bin];
        xy_point *point =
            sum->batches.blocks ? add_estimates(analysis, XY_BY_DOPPLER, NULL, scheme, sum) : NULL;
        if (!point)
            continue;
        point->doppler_lo_hz = xy_doppler_edge_hz(bin);
        point->doppler_hi_hz = xy_doppler_edge_hz(bin + 1);
        moving += bin ? point->blocks : 0;
    }
    analysis->results->has_moved = moving > analysis->scored.blocks / 100;
}

bool xy_make_points(xy_analysis *analysis, xy_error *error)
{
    xy_results *results = analysis->results;
    results->slices = analysis->slices.first;
    results->age_ms = xy_moments_mean(&analysis->evidence.age_ms);
    for (const xy_slice *slice = results->slices; slice; slice = slice->next)
        for (size_t scheme = 0; scheme < analysis->pool->shown_count; scheme++)
            add_slice(analysis, slice, scheme);
    for (size_t shaped = 0; shaped < 2; shaped++)
        if (xy_has_origin(results->slices, shaped))
            add_totals(analysis, shaped);
    add_by_doppler(analysis);
    return xy_arena_check(&results->arena, error);
}
