#include "phy/demodulator.h"

#include <stdlib.h>

#include "base/arena.h"
#include "phy/control.h"
#include "phy/pilots.h"
#include "phy/sync.h"

struct xy_demodulator {
    xy_arena arena;
    const xy_layout *layout;
    const xy_burst_layout *burst;
    xy_direction direction;
    xy_ofdm *header_ofdm, *ofdm;
    xy_code *header_code, *control_code;
    xy_pilots *sounding;
    xy_slepian slepian;
    double last_cfo;
    xy_cf *coefficients;
    float *channel, *tones, *levels;
};

xy_demodulator *xy_demodulator_create(const xy_layout *layout, xy_direction direction,
                                      xy_error *error)
{
    xy_demodulator *made = xy_new(sizeof *made, error);
    if (!made)
        return NULL;
    const xy_burst_layout *burst = made->burst = &layout->bursts[direction];
    const size_t entries = burst->listeners * burst->senders;
    made->layout = layout;
    made->direction = direction;
    made->coefficients = xy_arena_take(&made->arena, entries * XY_SLEPIAN_VECTORS, sizeof(xy_cf));
    made->channel = xy_arena_take(&made->arena, xy_floats(&layout->grid, entries), sizeof(float));
    made->tones =
        xy_arena_take(&made->arena, xy_floats(&layout->grid, 2 * burst->listeners), sizeof(float));
    made->levels =
        xy_arena_take(&made->arena, 2 * burst->control_symbols * layout->grid.tones, sizeof(float));
    made->header_ofdm = xy_ofdm_create(&layout->header_grid, burst->listeners, error);
    made->ofdm = xy_ofdm_create(&layout->grid, burst->listeners, error);
    made->header_code = xy_code_create(XY_HEADER_BYTES, error);
    made->control_code = xy_code_create(layout->plan.control_bytes[direction], error);
    made->sounding = xy_pilots_create(layout, XY_SOUNDING, burst->senders, burst->listeners, error);
    if (xy_arena_check(&made->arena, error) && made->header_ofdm && made->ofdm &&
        made->header_code && made->control_code && made->sounding &&
        xy_slepian_make(&made->slepian, &layout->grid, error))
        return made;
    xy_demodulator_destroy(made);
    return NULL;
}

void xy_demodulator_destroy(xy_demodulator *demodulator)
{
    if (!demodulator)
        return;
    xy_ofdm_destroy(demodulator->header_ofdm);
    xy_ofdm_destroy(demodulator->ofdm);
    xy_code_destroy(demodulator->header_code);
    xy_code_destroy(demodulator->control_code);
    xy_pilots_destroy(demodulator->sounding);
    xy_arena_free(&demodulator->arena);
    free(demodulator);
}

bool xy_demodulator_find(xy_demodulator *demodulator, const xy_view *in, const xy_cf *dc,
                         int64_t first, size_t starts, xy_arrival *arrival)
{
    const xy_layout *layout = demodulator->layout;
    const size_t chains = demodulator->burst->listeners;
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
        xy_ofdm_tune(demodulator->header_ofdm, &arrival->tuning);
        if (xy_header_read(layout, demodulator->header_code, demodulator->header_ofdm, chains, in,
                           sync.at + XY_SYNC_SAMPLES, &arrival->header)) {
            demodulator->last_cfo = arrival->tuning.cfo;
            return arrival->header.direction == demodulator->direction;
        }
    }
    return false;
}

static xy_pilot_reading read_sounding(xy_demodulator *demodulator, const xy_view *in,
                                      const xy_arrival *arrival)
{
    xy_ofdm_tune(demodulator->ofdm, &arrival->tuning);
    return xy_pilots_read(demodulator->sounding, demodulator->ofdm, in,
                          arrival->start + (int64_t)demodulator->burst->sounding_at,
                          demodulator->layout->plan.sounding_blocks);
}

xy_sounding xy_demodulator_sound(xy_demodulator *demodulator, const xy_view *in,
                                 const xy_floor *floor, xy_arrival *arrival)
{
    const xy_grid *grid = &demodulator->layout->grid;
    const size_t entries = demodulator->burst->listeners * demodulator->burst->senders;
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
    return (xy_sounding){demodulator->channel, demodulator->coefficients, reading.power,
                         reading.spread,
                         xy_floor_disturbed(floor, reading.loudest_empty, reading.power)};
}

bool xy_demodulator_control(xy_demodulator *demodulator, const xy_view *in,
                            const xy_arrival *arrival, uint8_t *control)
{
    const xy_layout *layout = demodulator->layout;
    const xy_burst_layout *burst = demodulator->burst;
    xy_ofdm_tune(demodulator->ofdm, &arrival->tuning);
    for (size_t symbol = 0; symbol < burst->control_symbols; symbol++) {
        xy_ofdm_demodulate(
            demodulator->ofdm, in,
            arrival->start + (int64_t)(burst->control_at + symbol * layout->grid.symbol),
            demodulator->tones + xy_floats(&layout->grid, symbol % 2 * burst->listeners));
        if (symbol % 2)
            xy_control_demap(layout, burst, symbol / 2, demodulator->channel, demodulator->tones,
                             demodulator->levels + 2 * (symbol - 1) * layout->grid.tones);
    }
    return xy_code_decode(demodulator->control_code, demodulator->levels, control);
}

void xy_demodulator_idle(xy_demodulator *demodulator, const xy_view *in, int64_t at, size_t count,
                         xy_floor *floor)
{
    xy_floor_listen(floor, &demodulator->layout->grid, demodulator->ofdm, in, at, count);
}
