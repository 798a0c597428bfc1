#include "phy/channel_estimate.h"

#include <stdlib.h>
#include <string.h>

#include "base/arena.h"
#include "base/wide.h"

struct xy_pilots {
    xy_arena arena;
    const xy_layout *layout;
    xy_pilot_kind kind;
    size_t sources, chains, floats;
    xy_cf cover[XY_MAX_ANTENNAS][XY_MAX_ANTENNAS]; /* [symbol][source] */
    float *signs;                                  /* [block][source][lane] */
    float *tones, *block, *previous, *sum;
};

static void scramble(xy_pilots *pilots, size_t blocks)
{
    const xy_layout *layout = pilots->layout;
    const size_t tones = layout->grid.tones;
    for (size_t row = 0; row < blocks * pilots->sources; row++) {
        const int8_t *chips =
            pilots->kind == XY_PRECODED
                ? xy_chip_row(layout, XY_CHIPS_PILOTS, row)
                : xy_chip_row(layout, XY_CHIPS_SOUNDING,
                              layout->air.version == 1 ? row % pilots->sources : row);
        for (size_t lane = 0; lane < tones; lane++)
            pilots->signs[row * layout->grid.lanes + lane] =
                chips[pilots->kind == XY_MIRRORED_SOUNDING ? tones - 1 - lane : lane];
    }
}

xy_pilots *xy_pilots_create(const xy_layout *layout, xy_pilot_kind kind, size_t sources,
                            size_t chains, xy_error *error)
{
    xy_pilots *pilots = xy_new(sizeof *pilots, error);
    if (!pilots)
        return NULL;
    *pilots = (xy_pilots){.layout = layout,
                          .kind = kind,
                          .sources = sources,
                          .chains = chains,
                          .floats = xy_floats(&layout->grid, chains * sources)};
    const size_t blocks =
        kind != XY_PRECODED ? layout->air.sounding_blocks : xy_pilot_symbols(layout) / sources;
    xy_arena *arena = &pilots->arena;
    pilots->signs = xy_arena_take(arena, blocks * sources * layout->grid.lanes, sizeof(float));
    pilots->tones = xy_arena_take(arena, pilots->floats, sizeof(float));
    pilots->block = xy_arena_take(arena, pilots->floats, sizeof(float));
    pilots->previous = xy_arena_take(arena, pilots->floats, sizeof(float));
    pilots->sum = xy_arena_take(arena, pilots->floats, sizeof(float));
    if (!xy_arena_check(arena, error)) {
        xy_pilots_destroy(pilots);
        return NULL;
    }
    for (size_t i = 0; i < sources; i++)
        for (size_t j = 0; j < sources; j++)
            pilots->cover[i][j] = xy_turn((kind == XY_MIRRORED_SOUNDING ? 1 : -1) *
                                          (double)(i * j) / (double)sources) /
                                  sqrtf((float)sources);
    scramble(pilots, blocks);
    return pilots;
}

void xy_pilots_destroy(xy_pilots *pilots)
{
    if (pilots)
        xy_arena_free(&pilots->arena);
    free(pilots);
}

XY_WIDE void xy_pilots_write(const xy_pilots *pilots, size_t symbol, float *tones)
{
    const size_t lanes = pilots->layout->grid.lanes;
    for (size_t source = 0; source < pilots->sources; source++) {
        const float *signs = pilots->signs + (symbol - symbol % pilots->sources + source) * lanes;
        const xy_cf cover = pilots->cover[symbol % pilots->sources][source];
        for (size_t lane = 0; lane < lanes; lane++)
            xy_lane_set(tones, lanes, source, lane, signs[lane] * cover);
    }
}

/* The block's estimate, from its received symbols. */
XY_WIDE static void uncover(xy_pilots *pilots, size_t block)
{
    const size_t lanes = pilots->layout->grid.lanes, sources = pilots->sources;
    memset(pilots->block, 0, pilots->floats * sizeof(float));
    float *restrict real = pilots->block;
    for (size_t chain = 0; chain < pilots->chains; chain++)
        for (size_t source = 0; source < sources; source++, real += 2 * lanes) {
            const float *signs = pilots->signs + (block * sources + source) * lanes;
            for (size_t symbol = 0; symbol < sources; symbol++) {
                const float *restrict tones =
                    pilots->tones + 2 * (symbol * pilots->chains + chain) * lanes;
                const xy_cf cover = pilots->cover[symbol][source];
                for (size_t lane = 0; lane < lanes; lane++) {
                    const xy_cf part =
                        signs[lane] * xy_mul_conj(xy_lane_get(tones, lanes, 0, lane), cover);
                    real[lane] += crealf(part);
                    real[lanes + lane] += cimagf(part);
                }
            }
        }
}

/* Align the block's common phase with the blocks before it. Returns the correction, in turns. */
XY_WIDE static double align(xy_pilots *pilots)
{
    const size_t lanes = pilots->layout->grid.lanes, entries = pilots->chains * pilots->sources;
    float *restrict block = pilots->block, overlaps[2 * XY_MAX_LANES];
    memset(overlaps, 0, lanes * sizeof(xy_cf));
    for (size_t entry = 0; entry < entries; entry++)
        for (size_t lane = 0; lane < lanes; lane++)
            xy_lane_set(overlaps, lanes, 0, lane,
                        xy_lane_get(overlaps, lanes, 0, lane) +
                            xy_mul_conj(xy_lane_get(block, lanes, entry, lane),
                                        xy_lane_get(pilots->sum, lanes, entry, lane)));
    const double turns =
        xy_turns_of(xy_complex(xy_sum_of(overlaps, lanes), xy_sum_of(overlaps + lanes, lanes)));
    const xy_cf back = xy_turn(-turns);
    for (size_t entry = 0; entry < entries; entry++)
        for (size_t lane = 0; lane < lanes; lane++)
            xy_lane_set(block, lanes, entry, lane,
                        xy_mul(xy_lane_get(block, lanes, entry, lane), back));
    return turns;
}

/* Add the block to the sum, and return its squared distance from the last one. */
XY_WIDE static float absorb(xy_pilots *pilots)
{
    const float *restrict block = pilots->block;
    float *restrict previous = pilots->previous, *restrict sum = pilots->sum,
                    distances[XY_LANE_GROUP] = {0};
    for (size_t first = 0; first < pilots->floats; first += XY_LANE_GROUP)
        for (size_t lane = 0, i = first; lane < XY_LANE_GROUP; lane++, i++) {
            distances[lane] += (block[i] - previous[i]) * (block[i] - previous[i]);
            sum[i] += previous[i] = block[i];
        }
    return xy_sum_of(distances, XY_LANE_GROUP);
}

xy_channel_estimate xy_estimate_channel(xy_pilots *pilots, xy_ofdm *ofdm, const xy_view *in,
                                        int64_t at, size_t first, size_t blocks)
{
    const xy_grid *grid = &pilots->layout->grid;
    xy_channel_estimate reading = {.matrix = pilots->sum};
    xy_peak_power peak = {0};
    double turns = 0, moment = 0, leverage = 0, energy = 1e-30, energy_moment = 0;
    memset(pilots->sum, 0, pilots->floats * sizeof(float));
    for (size_t block = 0; block < blocks; block++) {
        float empties[XY_MAX_ANTENNAS];
        xy_ofdm_demodulate(ofdm, in, at + (int64_t)(block * pilots->sources * grid->symbol),
                           pilots->sources, pilots->tones, empties);
        for (size_t symbol = 0; symbol < pilots->sources; symbol++)
            xy_peak_power_add(&peak, empties[symbol]);
        uncover(pilots, first + block);
        turns += block ? remainder(align(pilots) - turns, 1) : 0;
        const double from_middle = (double)block - ((double)blocks - 1) / 2;
        moment += from_middle * turns;
        leverage += from_middle * from_middle;
        const double own = xy_energy_of(pilots->block, pilots->floats);
        energy += own / (double)blocks;
        energy_moment += from_middle * own;
        const float distance = absorb(pilots);
        reading.spread += block ? distance : 0;
    }
    xy_scale_samples((xy_cf *)pilots->sum, 1 / (float)blocks, pilots->floats / 2);
    reading.power = xy_energy_of(pilots->sum, pilots->floats);
    const size_t values = pilots->chains * pilots->sources * grid->tones;
    reading.power /= (float)values;
    reading.peak_empty_power = peak.loudest;
    if (blocks > 1) {
        reading.spread /= (float)(2 * (blocks - 1) * values);
        reading.growth = (float)(energy_moment / leverage * (double)(blocks - 1) / energy);
        reading.cfo_turns = moment / leverage / (double)(pilots->sources * grid->symbol);
    }
    return reading;
}
