#include "modem/phy/estimate/channel_estimate.h"

#include <stdlib.h>
#include <string.h>

#include "lib/base/arena.h"
#include "lib/base/wide.h"

struct xy_pilots {
    xy_arena arena;
    const xy_layout *layout;
    xy_pilot_kind kind;
    size_t sources, chains, floats;
    xy_cf covers[XY_MAX_ANTENNAS * XY_MAX_ANTENNAS]; /* [symbol][source] */
    float *signs; /* [block][source][lane], at a source's amplitude */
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
                (float)chips[pilots->kind == XY_MIRRORED_SOUNDING ? tones - 1 - lane : lane] /
                sqrtf((float)pilots->sources);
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
            pilots->covers[i * sources + j] = xy_phasor((kind == XY_MIRRORED_SOUNDING ? 1 : -1) *
                                                        (double)(i * j) / (double)sources);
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
        const xy_cf cover = pilots->covers[symbol % pilots->sources * pilots->sources + source];
        for (size_t lane = 0; lane < lanes; lane++)
            xy_lane_set(tones, lanes, source, lane, signs[lane] * cover);
    }
}

static xy_pilot_block block_of(const xy_pilots *pilots, size_t block)
{
    const size_t lanes = pilots->layout->grid.lanes;
    return (xy_pilot_block){pilots->chains,
                            pilots->sources,
                            lanes,
                            (const float *)pilots->covers,
                            pilots->signs + block * pilots->sources * lanes,
                            pilots->tones,
                            pilots->block,
                            pilots->previous,
                            pilots->sum};
}

xy_channel_estimate xy_estimate_channel(xy_pilots *pilots, xy_ofdm *ofdm, const xy_view *in,
                                        int64_t at, size_t first, size_t blocks)
{
    const xy_grid *grid = &pilots->layout->grid;
    xy_channel_estimate reading = {.matrix = pilots->sum};
    xy_peak_power peak = {0};
    double cycles = 0, moment = 0, leverage = 0, energy = 1e-30, energy_moment = 0;
    memset(pilots->sum, 0, pilots->floats * sizeof(float));
    for (size_t block = 0; block < blocks; block++) {
        float empties[XY_MAX_ANTENNAS];
        xy_ofdm_demodulate(ofdm, in, at + (int64_t)(block * pilots->sources * grid->symbol),
                           pilots->sources, pilots->tones, empties);
        for (size_t symbol = 0; symbol < pilots->sources; symbol++)
            xy_peak_power_add(&peak, empties[symbol]);
        const xy_pilot_block own = block_of(pilots, first + block);
        xy_cf overlap;
        grid->kernels->uncover_pilots(&own, (float *)&overlap);
        /* Each block takes the common phase of those before it. */
        cycles += block ? remainder(xy_cycles_of(overlap) - cycles, 1) : 0;
        const xy_cf back = xy_phasor(-cycles);
        float energies[2];
        grid->kernels->add_pilots(&own, (const float *)&back, energies);
        const double from_middle = (double)block - ((double)blocks - 1) / 2;
        moment += from_middle * cycles;
        leverage += from_middle * from_middle;
        energy += energies[0] / (double)blocks;
        energy_moment += from_middle * energies[0];
        reading.spread += block ? energies[1] : 0;
    }
    xy_scale_samples((xy_cf *)pilots->sum, 1 / (float)blocks, pilots->floats / 2);
    reading.power = xy_energy_of(pilots->sum, pilots->floats);
    const size_t values = pilots->chains * pilots->sources * grid->tones;
    reading.power /= (float)values;
    reading.peak_empty_power = peak.loudest;
    if (blocks > 1) {
        reading.spread /= (float)(2 * (blocks - 1) * values);
        reading.growth = (float)(energy_moment / leverage * (double)(blocks - 1) / energy);
        reading.cfo_cycles = moment / leverage / (double)(pilots->sources * grid->symbol);
    }
    return reading;
}
