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
    float *images; /* [source] */
    bool has_images;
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
    pilots->images = xy_arena_take(arena, xy_floats(&layout->grid, sources), sizeof(float));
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

void xy_pilots_set_images(xy_pilots *pilots, const xy_images *images)
{
    const xy_grid *grid = &pilots->layout->grid;
    pilots->has_images = xy_has_images(images);
    for (size_t source = 0; pilots->has_images && source < pilots->sources; source++)
        for (size_t lane = 0; lane < grid->tones; lane++)
            xy_lane_set(pilots->images, grid->lanes, source, lane,
                        xy_image_on_lane(images->chains[source], grid, lane));
}

/* The share of its channel that a source's image adds to the estimate of source `to`. */
static inline xy_cf leak_of(const xy_pilots *pilots, const float *signs, size_t from, size_t to,
                            size_t lane)
{
    const xy_grid *grid = &pilots->layout->grid;
    return xy_lane_get(pilots->images, grid->lanes, from, lane) *
           ((float)pilots->sources * signs[from * grid->lanes + grid->tones - 1 - lane] *
            signs[to * grid->lanes + lane]);
}

/* The conjugate of a source's cover is that of its partner, which may be itself. So the images only
 * mix the two partners' estimates. Returns the overlap with the sum anew. */
XY_WIDE static xy_cf remove_images(xy_pilots *pilots, const xy_pilot_block *block)
{
    const size_t sources = pilots->sources, lanes = block->lanes,
                 tones = pilots->layout->grid.tones;
    float factors[4 * XY_MAX_LANES], *restrict mixed = pilots->tones,
                                               *restrict estimate = block->estimate;
    memcpy(mixed, estimate, pilots->floats * sizeof(float));
    for (size_t source = 0; source < sources; source++) {
        const size_t partner = (sources - source) % sources;
        for (size_t lane = 0; lane < tones; lane++) {
            const xy_cf leak = leak_of(pilots, block->signs, partner, source, lane),
                        determinant =
                            1 - xy_mul(leak, leak_of(pilots, block->signs, source, partner, lane)),
                        inverse = conjf(determinant) * (1 / xy_power(determinant));
            xy_lane_set(factors, lanes, 0, lane, inverse);
            xy_lane_set(factors, lanes, 1, lane, xy_mul(leak, inverse));
        }
        for (size_t row = 0; row < pilots->chains * sources; row += sources)
            for (size_t lane = 0; lane < tones; lane++)
                xy_lane_set(estimate, lanes, row + source, lane,
                            xy_mul(xy_lane_get(factors, lanes, 0, lane),
                                   xy_lane_get(mixed, lanes, row + source, lane)) -
                                xy_mul(xy_lane_get(factors, lanes, 1, lane),
                                       xy_lane_get(mixed, lanes, row + partner, lane)));
    }
    return xy_overlap_of(&pilots->layout->grid, estimate, block->sum, pilots->chains * sources);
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
        if (pilots->has_images)
            overlap = remove_images(pilots, &own);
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
