#include "phy/demodulator.h"

#include <stdlib.h>

#include "phy/control.h"
#include "phy/head.h"
#include "phy/sync.h"

struct xy_demodulator {
    xy_head head;
    xy_slepian slepian;
    double last_cfo;
    float usual_spread, usual_empty;
    xy_cf *coefficients;
    float *channel, *paths;
};

xy_demodulator *xy_demodulator_create(const xy_layout *layout, xy_direction direction,
                                      xy_error *error)
{
    xy_demodulator *made = xy_new(sizeof *made, error);
    if (!made)
        return NULL;
    const xy_burst_layout *burst = &layout->bursts[direction];
    const size_t entries = burst->listeners * burst->senders;
    const bool ok = xy_head_make(&made->head, layout, direction, burst->listeners, error);
    xy_arena *arena = &made->head.arena;
    made->coefficients = xy_arena_take(arena, entries * XY_SLEPIAN_VECTORS, sizeof(xy_cf));
    made->channel = xy_arena_take(arena, xy_floats(&layout->grid, entries), sizeof(float));
    made->paths =
        xy_arena_take(arena, xy_floats(&layout->grid, 2 * burst->listeners), sizeof(float));
    if (ok && xy_arena_check(arena, error) && xy_slepian_make(&made->slepian, &layout->grid, error))
        return made;
    xy_demodulator_destroy(made);
    return NULL;
}

void xy_demodulator_destroy(xy_demodulator *demodulator)
{
    if (demodulator)
        xy_head_free(&demodulator->head);
    free(demodulator);
}

bool xy_demodulator_find(xy_demodulator *demodulator, const xy_view *in, const xy_cf *dc,
                         int64_t first, size_t starts, xy_arrival *arrival)
{
    const xy_layout *layout = demodulator->head.layout;
    const size_t chains = demodulator->head.burst->listeners;
    xy_sync sync;
    if (!xy_sync_find(in, chains, dc, first + (int64_t)layout->plan.lead_in, starts, &sync))
        return false;
    arrival->start = arrival->tuning.origin = sync.at - (int64_t)layout->plan.lead_in;
    for (size_t chain = 0; chain < chains; chain++)
        arrival->tuning.dc[chain] = dc[chain];
    /* At low rates the offset can be several turns per segment. Only the right one passes the CRC.
     */
    static const int wraps[] = {0, 1, -1, 2, -2};
    const double nearest =
        demodulator->last_cfo + remainder(sync.cfo - demodulator->last_cfo, 1.0 / XY_SYNC_SEGMENT);
    for (size_t i = 0; i < XY_COUNT(wraps); i++) {
        arrival->tuning.cfo = nearest + (double)wraps[i] / XY_SYNC_SEGMENT;
        xy_ofdm_tune(demodulator->head.header_ofdm, &arrival->tuning);
        if (xy_header_read(layout, demodulator->head.header_code, demodulator->head.header_ofdm,
                           chains, in, sync.at + XY_SYNC_SAMPLES, &arrival->header)) {
            demodulator->last_cfo = arrival->tuning.cfo;
            return arrival->header.direction == demodulator->head.direction;
        }
    }
    return false;
}

static xy_pilot_reading read_sounding(xy_demodulator *demodulator, const xy_view *in,
                                      const xy_arrival *arrival)
{
    xy_ofdm_tune(demodulator->head.ofdm, &arrival->tuning);
    return xy_pilots_read(demodulator->head.sounding, demodulator->head.ofdm, in,
                          arrival->start + (int64_t)demodulator->head.burst->sounding_at,
                          demodulator->head.layout->plan.sounding_blocks);
}

xy_sounding xy_demodulator_sound(xy_demodulator *demodulator, const xy_view *in,
                                 const xy_floor *floor, xy_arrival *arrival)
{
    const xy_grid *grid = &demodulator->head.layout->grid;
    const size_t entries = demodulator->head.burst->listeners * demodulator->head.burst->senders;
    /* A first reading centres the channel in the prefix, and sharpens the carrier offset. */
    xy_pilot_reading reading = read_sounding(demodulator, in, arrival);
    const double late = xy_mean_delay(grid, reading.matrix, entries) - (double)grid->prefix / 2;
    arrival->start += lrint(xy_clamp(late, -XY_TIMING_SLACK, XY_TIMING_SLACK));
    arrival->tuning.cfo += reading.cfo;

    reading = read_sounding(demodulator, in, arrival);
    const double delay = xy_mean_delay(grid, reading.matrix, entries);
    xy_slepian_fit(&demodulator->slepian, reading.matrix, entries, delay,
                   demodulator->coefficients);
    xy_slepian_expand(&demodulator->slepian, demodulator->coefficients, entries, delay,
                      demodulator->channel);
    const bool loud_inside = xy_unusual(&demodulator->usual_spread, reading.spread, 2);
    const bool loud_outside = xy_unusual(&demodulator->usual_empty, reading.loudest_empty, 2) &&
                              xy_floor_disturbed(floor, reading.loudest_empty, reading.power);
    return (xy_sounding){
        demodulator->channel,
        demodulator->coefficients,
        reading.power,
        reading.spread,
        xy_slepian_echoes(grid, reading.matrix, demodulator->channel, entries, delay),
        loud_inside || loud_outside};
}

bool xy_demodulator_control(xy_demodulator *demodulator, const xy_view *in,
                            const xy_arrival *arrival, uint8_t *control)
{
    const xy_layout *layout = demodulator->head.layout;
    const xy_burst_layout *burst = demodulator->head.burst;
    xy_ofdm_tune(demodulator->head.ofdm, &arrival->tuning);
    xy_control_paths(layout, burst, demodulator->channel, demodulator->paths);
    double turns = 0;
    for (size_t symbol = 0; symbol < burst->control_symbols; symbol += 2) {
        xy_ofdm_demodulate(demodulator->head.ofdm, in,
                           arrival->start +
                               (int64_t)(burst->control_at + symbol * layout->grid.symbol),
                           2, demodulator->head.tones, NULL);
        turns = xy_control_demap(layout, burst, symbol / 2, demodulator->paths, turns,
                                 demodulator->head.tones,
                                 demodulator->head.levels + 2 * symbol * layout->grid.tones);
    }
    return xy_code_decode(demodulator->head.control_code, demodulator->head.levels, control);
}

void xy_demodulator_idle(xy_demodulator *demodulator, const xy_view *in, int64_t at, size_t count,
                         xy_floor *floor)
{
    xy_floor_listen(floor, &demodulator->head.layout->grid, demodulator->head.ofdm, in, at, count);
}
