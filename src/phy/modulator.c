#include "phy/modulator.h"

#include <stdlib.h>
#include <string.h>

#include "base/arena.h"
#include "phy/control.h"
#include "phy/header.h"
#include "phy/pilots.h"
#include "phy/sync.h"

struct xy_modulator {
    xy_arena arena;
    const xy_layout *layout;
    const xy_burst_layout *burst;
    xy_direction direction;
    xy_ofdm *header_ofdm, *ofdm;
    xy_code *header_code, *control_code;
    xy_pilots *sounding;
    xy_view fixed; /* all that is the same in every burst */
    float *tones, *levels;
};

/* One symbol that has every `stride`-th tone, each from the next antenna, in the header's place. */
static int64_t write_comb(xy_modulator *modulator, int stride)
{
    const xy_layout *layout = modulator->layout;
    const xy_grid *grid = &layout->header_grid;
    const size_t senders = modulator->burst->senders;
    memset(modulator->tones, 0, xy_floats(grid, senders) * sizeof(float));
    for (size_t lane = 0, used = 0; lane < grid->tones; lane++)
        if (xy_tone_of_lane(grid, lane) % stride == 0)
            xy_lane_set(modulator->tones, grid->lanes, used++ % senders, lane,
                        sqrtf((float)stride) *
                            xy_chip(layout, XY_CHIPS_PREAMBLE, (size_t)stride, lane));
    const int64_t at = (int64_t)modulator->burst->header_at;
    xy_ofdm_modulate(modulator->header_ofdm, modulator->tones, layout->plan.amplitude,
                     &modulator->fixed, at);
    return at;
}

static void write_fixed_parts(xy_modulator *modulator)
{
    const xy_layout *layout = modulator->layout;
    const xy_burst_layout *burst = modulator->burst;
    const xy_view *fixed = &modulator->fixed;
    int64_t at = write_comb(modulator, 1);
    for (size_t chain = 0; chain < burst->senders; chain++)
        for (size_t i = 0; i < layout->plan.lead_in; i++)
            fixed->chains[chain][i] = xy_view_at(fixed, chain, at)[i % layout->header_grid.fft];
    at = write_comb(modulator, 2);
    for (size_t chain = 0; chain < burst->senders; chain++)
        for (size_t i = 0; i < XY_SYNC_SAMPLES; i++)
            fixed->chains[chain][layout->plan.lead_in + i] =
                xy_sync_sign(i / XY_SYNC_SEGMENT) *
                xy_view_at(fixed, chain, at)[i % XY_SYNC_SEGMENT];
    for (size_t symbol = 0; symbol < layout->plan.sounding_blocks * burst->senders; symbol++) {
        xy_pilots_write(modulator->sounding, symbol, modulator->tones);
        xy_ofdm_modulate(modulator->ofdm, modulator->tones, layout->plan.amplitude, fixed,
                         (int64_t)(burst->sounding_at + symbol * layout->grid.symbol));
    }
}

static bool take_parts(xy_modulator *modulator, xy_error *error)
{
    const xy_layout *layout = modulator->layout;
    const xy_burst_layout *burst = modulator->burst;
    xy_arena *arena = &modulator->arena;
    for (size_t chain = 0; chain < burst->senders; chain++)
        modulator->fixed.chains[chain] = xy_arena_take(arena, burst->control_at, sizeof(xy_cf));
    modulator->tones =
        xy_arena_take(arena, xy_floats(&layout->grid, 2 * burst->senders), sizeof(float));
    modulator->levels =
        xy_arena_take(arena, 2 * burst->control_symbols * layout->grid.tones, sizeof(float));
    modulator->header_ofdm = xy_ofdm_create(&layout->header_grid, burst->senders, error);
    modulator->ofdm = xy_ofdm_create(&layout->grid, burst->senders, error);
    modulator->header_code = xy_code_create(XY_HEADER_BYTES, error);
    modulator->control_code =
        xy_code_create(layout->plan.control_bytes[modulator->direction], error);
    modulator->sounding = xy_pilots_create(layout, XY_SOUNDING, burst->senders, 0, error);
    return xy_arena_check(arena, error) && modulator->header_ofdm && modulator->ofdm &&
           modulator->header_code && modulator->control_code && modulator->sounding;
}

xy_modulator *xy_modulator_create(const xy_layout *layout, xy_direction direction, xy_error *error)
{
    xy_modulator *modulator = xy_new(sizeof *modulator, error);
    if (!modulator)
        return NULL;
    *modulator = (xy_modulator){
        .layout = layout, .burst = &layout->bursts[direction], .direction = direction};
    if (!take_parts(modulator, error)) {
        xy_modulator_destroy(modulator);
        return NULL;
    }
    write_fixed_parts(modulator);
    for (size_t i = 0; i < 2 * modulator->burst->control_symbols * layout->grid.tones; i++)
        modulator->levels[i] = 1;
    return modulator;
}

void xy_modulator_destroy(xy_modulator *modulator)
{
    if (!modulator)
        return;
    xy_ofdm_destroy(modulator->header_ofdm);
    xy_ofdm_destroy(modulator->ofdm);
    xy_code_destroy(modulator->header_code);
    xy_code_destroy(modulator->control_code);
    xy_pilots_destroy(modulator->sounding);
    xy_arena_free(&modulator->arena);
    free(modulator);
}

void xy_modulator_execute(xy_modulator *modulator, uint32_t slot, const uint8_t *control,
                          const xy_view *out)
{
    const xy_layout *layout = modulator->layout;
    const xy_burst_layout *burst = modulator->burst;
    for (size_t chain = 0; chain < burst->senders; chain++)
        memcpy(out->chains[chain], modulator->fixed.chains[chain],
               burst->control_at * sizeof(xy_cf));
    const xy_header header = xy_header_of(layout, modulator->direction, slot);
    xy_header_write(layout, modulator->header_code, modulator->header_ofdm, &header, out,
                    out->origin + (int64_t)burst->header_at);
    xy_code_encode(modulator->control_code, control, modulator->levels);
    for (size_t symbol = 0; symbol < burst->control_symbols; symbol++) {
        if (symbol % 2 == 0)
            xy_control_map(layout, burst->senders, symbol / 2,
                           modulator->levels + 2 * symbol * layout->grid.tones, modulator->tones);
        xy_ofdm_modulate(modulator->ofdm,
                         modulator->tones + xy_floats(&layout->grid, symbol % 2 * burst->senders),
                         layout->plan.amplitude, out,
                         out->origin + (int64_t)(burst->control_at + symbol * layout->grid.symbol));
    }
}

size_t xy_count_beyond(const xy_cf *samples, size_t count, float limit)
{
    const float *parts = (const float *)samples;
    unsigned beyond = 0;
    for (size_t i = 0; i < count; i++)
        beyond += (unsigned)((fabsf(parts[2 * i]) >= limit) | (fabsf(parts[2 * i + 1]) >= limit));
    return beyond;
}

size_t xy_clip(const xy_view *burst, size_t chains, size_t first, size_t end)
{
    const float limit = 32766.0F / 32767;
    size_t clipped = 0;
    for (size_t chain = 0; chain < chains; chain++) {
        const size_t beyond = xy_count_beyond(burst->chains[chain] + first, end - first, limit);
        float *parts = (float *)burst->chains[chain];
        for (size_t i = 2 * first; beyond && i < 2 * end; i++)
            parts[i] = (float)xy_clamp(parts[i], -limit, limit);
        clipped += beyond;
    }
    return clipped;
}
