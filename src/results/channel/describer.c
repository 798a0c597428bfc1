#include "results/channel/describer.h"

#include <stdlib.h>

#include "results/analyse/coded.h"
#include "results/analyse/fades.h"
#include "results/channel/delays.h"
#include "results/channel/local_areas.h"

/* Nothing is known of the channel over a longer gap, such as a pause. */
#define LONGEST_GAP_S 1.0

typedef struct channel_sums {
    double blocks, seconds, soundings, cycles;
    xy_mean snr_db, log_cond, capacity, path_gain_db, tx_power_dbm, rx_power_dbm, doppler_hz,
        moving;
    xy_delay_sums delays;
    xy_fading_sums fading;
} channel_sums;

typedef struct describer {
    const xy_pool *pool;
    xy_delay_meter *meter;
    xy_local_area area;
    double cycles, last_s;
    size_t last_run;
    channel_sums *marked; /* of the last block */
    channel_sums sums[];  /* the whole run's, and then each mark's */
} describer;

static void end_area(describer *job)
{
    const xy_fading_sums sums = xy_local_area_end(&job->area);
    xy_fading_sums_add(&job->sums->fading, &sums);
    if (job->marked)
        xy_fading_sums_add(&job->marked->fading, &sums);
}

static void add_means(const xy_pool *pool, const xy_parsed_block *block, double step_s, bool moves,
                      double capacity, channel_sums *sums)
{
    sums->blocks++;
    sums->seconds += step_s;
    sums->cycles += moves ? block->record.doppler_hz * step_s : 0;
    xy_mean_add(&sums->snr_db, block->record.snr_db);
    xy_mean_add(&sums->log_cond, xy_mean_log_cond(block, pool->shape.streams));
    xy_mean_add(&sums->capacity, capacity);
    xy_mean_add(&sums->path_gain_db, block->levels.path_gain_db);
    xy_mean_add(&sums->tx_power_dbm, block->levels.tx_power_dbm);
    xy_mean_add(&sums->rx_power_dbm, block->levels.rx_power_dbm);
    xy_mean_add(&sums->doppler_hz, block->record.doppler_hz);
    xy_mean_add(&sums->moving, isnan(block->record.doppler_hz) ? NAN : (double)moves);
}

static void add_sounding(describer *job, const xy_parsed_block *block)
{
    const xy_delay_sums *delays = xy_delay_meter_execute(job->meter, block->sounding);
    channel_sums *const both[] = {job->sums, job->marked};
    for (size_t i = 0; i < 2; i++) {
        both[i]->soundings++;
        xy_delay_sums_add(&both[i]->delays, delays);
    }
    if (isfinite(block->levels.path_gain_db) && xy_local_area_add(&job->area, block, job->cycles))
        end_area(job);
}

static bool take_block(void *context, const xy_parsed_block *block, const xy_error_parts *parts)
{
    describer *job = context;
    const xy_pool *pool = job->pool;
    (void)parts;
    if (!xy_shows_the_channel(&block->record))
        return true;
    channel_sums *marked = &job->sums[1 + (block->mark - pool->marks.at)];
    const bool follows = marked == job->marked && block->run == job->last_run &&
                         block->time_s - job->last_s < LONGEST_GAP_S,
               moves = xy_block_moves(block, pool->slot_s);
    const double step_s = follows ? fmax(block->time_s - job->last_s, 0) : pool->slot_s;
    if (!follows)
        end_area(job);
    job->marked = marked;
    job->last_run = block->run;
    job->last_s = block->time_s;
    job->cycles += moves ? block->record.doppler_hz * step_s : 0;
    /* The capacity is slow to find, and changes little from block to block. */
    const double capacity = (uint64_t)marked->blocks % 8
                                ? NAN
                                : xy_capacity_of(block, false) / (double)block->header.tones;
    add_means(pool, block, step_s, moves, capacity, job->sums);
    add_means(pool, block, step_s, moves, capacity, marked);
    if (block->sounding)
        add_sounding(job, block);
    return true;
}

static xy_property doppler_of(const channel_sums *sums, const xy_property *k_factor)
{
    if (sums->doppler_hz.count == 0)
        return xy_unresolved("the run is too short, or from before the Doppler shift was stored");
    return xy_mean_value(&sums->moving) > 0.5 && sums->cycles >= 1
               ? xy_doppler_beside_sight(xy_mean_value(&sums->doppler_hz), k_factor)
               : (xy_property){
                     NAN, .under = fmax(2 * xy_mean_value(&sums->doppler_hz), 1 / sums->seconds),
                     .why = "the run's length and the soundings' noise hide less, though a line of "
                            "sight can hide several times as much"};
}

static void describe_soundings(const describer *job, const channel_sums *sums,
                               xy_property *properties)
{
    properties[XY_DELAY_SPREAD_NS] = xy_delay_spread_ns(job->meter, &sums->delays);
    properties[XY_COHERENCE_BANDWIDTH_MHZ] = xy_coherence_bandwidth_mhz(job->meter, &sums->delays);
    const double bands =
        fmax(job->pool->link->rate / 1e6 / 2 / properties[XY_COHERENCE_BANDWIDTH_MHZ].value, 1);
    properties[XY_K_FACTOR] = xy_k_factor(&job->area, &sums->fading, bands);
    properties[XY_TX_CORRELATION] = xy_correlation_at(&job->area, &sums->fading, bands, XY_TX);
    properties[XY_RX_CORRELATION] = xy_correlation_at(&job->area, &sums->fading, bands, XY_RX);
}

static xy_channel_summary summary_of(const describer *job, const channel_sums *sums)
{
    xy_channel_summary row = {.blocks = sums->blocks,
                              .seconds = sums->seconds,
                              .snr_db = xy_mean_value(&sums->snr_db),
                              .cond = exp(xy_mean_value(&sums->log_cond)),
                              .capacity_bit_s_hz = xy_mean_value(&sums->capacity),
                              .path_gain_db = xy_mean_value(&sums->path_gain_db),
                              .tx_power_dbm = xy_mean_value(&sums->tx_power_dbm),
                              .rx_power_dbm = xy_mean_value(&sums->rx_power_dbm)};
    xy_property *properties = row.properties;
    for (size_t i = 0; i < XY_CHANNEL_PROPERTIES; i++)
        properties[i] = xy_unresolved(
            "no sounding was kept. The run is too short, or from an earlier version of xylink");
    if (sums->soundings > 0)
        describe_soundings(job, sums, properties);
    properties[XY_DOPPLER_HZ] = doppler_of(sums, &properties[XY_K_FACTOR]);
    return row;
}

static void add_rows(const describer *job, xy_channel_description *description)
{
    const xy_marks *marks = &job->pool->marks;
    const channel_sums *whole = job->sums;
    description->rows[description->count++] = summary_of(job, whole);
    for (size_t i = 0; i < marks->count; i++) {
        if (!*marks->at[i].name || job->sums[1 + i].blocks == 0)
            continue;
        description->rows[description->count] = summary_of(job, &job->sums[1 + i]);
        description->rows[description->count++].mark = &marks->at[i];
    }
    description->is_calibrated = whole->blocks > 0 && whole->tx_power_dbm.count == whole->blocks &&
                                 whole->rx_power_dbm.count == whole->blocks;
    xy_draw_profile(job->meter, &whole->delays, &description->profile);
}

bool xy_describe_channel(const xy_pool *pool, xy_arena *arena, xy_channel_description *description,
                         xy_error *error)
{
    const size_t rows = 1 + pool->marks.count;
    describer *job = xy_new(sizeof *job + rows * sizeof *job->sums, error);
    if (!job)
        return false;
    job->pool = pool;
    job->area.nr = pool->shape.nr;
    job->area.nt = pool->shape.nt;
    job->meter = xy_delay_meter_create(pool->link, error);
    description->rows = xy_arena_take(arena, rows, sizeof *description->rows);
    const bool ok = job->meter && xy_arena_check(arena, error) &&
                    xy_each_parsed_block(pool, &(xy_block_choice){.with_soundings = true},
                                         take_block, job, error);
    if (ok) {
        end_area(job);
        add_rows(job, description);
    }
    xy_delay_meter_destroy(job->meter);
    free(job);
    return ok;
}
