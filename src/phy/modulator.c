#include "phy/modulator.h"

#include <stdlib.h>
#include <string.h>

#include "base/wide.h"
#include "phy/control.h"
#include "phy/head.h"
#include "phy/header.h"
#include "phy/sync.h"

struct xy_modulator {
    xy_head head;
    xy_view fixed; /* all that is the same in every burst */
};

/* One symbol that has every `stride`-th tone, each from the next antenna, in the header's place. */
static int64_t write_comb(xy_modulator *modulator, int stride)
{
    const xy_layout *layout = modulator->head.layout;
    const xy_grid *grid = &layout->header_grid;
    const size_t senders = modulator->head.burst->senders;
    memset(modulator->head.tones, 0, xy_floats(grid, senders) * sizeof(float));
    for (size_t lane = 0, used = 0; lane < grid->tones; lane++)
        if (xy_tone_of_lane(grid, lane) % stride == 0)
            xy_lane_set(modulator->head.tones, grid->lanes, used++ % senders, lane,
                        sqrtf((float)stride) *
                            xy_chip(layout, XY_CHIPS_PREAMBLE, (size_t)stride, lane));
    const int64_t at = (int64_t)modulator->head.burst->header_at;
    xy_ofdm_modulate(modulator->head.header_ofdm, modulator->head.tones, 1, layout->plan.amplitude,
                     &modulator->fixed, at);
    return at;
}

static void write_fixed_parts(xy_modulator *modulator)
{
    const xy_layout *layout = modulator->head.layout;
    const xy_burst_layout *burst = modulator->head.burst;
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
        xy_pilots_write(modulator->head.sounding, symbol, modulator->head.tones);
        xy_ofdm_modulate(modulator->head.ofdm, modulator->head.tones, 1, layout->plan.amplitude,
                         fixed, (int64_t)(burst->sounding_at + symbol * layout->grid.symbol));
    }
}

xy_modulator *xy_modulator_create(const xy_layout *layout, xy_direction direction, xy_error *error)
{
    xy_modulator *modulator = xy_new(sizeof *modulator, error);
    if (!modulator)
        return NULL;
    const xy_burst_layout *burst = &layout->bursts[direction];
    const bool made = xy_head_make(&modulator->head, layout, direction, burst->senders, error);
    for (size_t chain = 0; chain < burst->senders; chain++)
        modulator->fixed.chains[chain] =
            xy_arena_take(&modulator->head.arena, burst->control_at, sizeof(xy_cf));
    if (!made || !xy_arena_check(&modulator->head.arena, error)) {
        xy_modulator_destroy(modulator);
        return NULL;
    }
    write_fixed_parts(modulator);
    return modulator;
}

void xy_modulator_destroy(xy_modulator *modulator)
{
    if (modulator)
        xy_head_free(&modulator->head);
    free(modulator);
}

void xy_modulator_execute(xy_modulator *modulator, uint32_t slot, const uint8_t *control,
                          const xy_view *out)
{
    const xy_layout *layout = modulator->head.layout;
    const xy_burst_layout *burst = modulator->head.burst;
    for (size_t chain = 0; chain < burst->senders; chain++)
        memcpy(out->chains[chain], modulator->fixed.chains[chain],
               burst->control_at * sizeof(xy_cf));
    const xy_header header = xy_header_of(layout, modulator->head.direction, slot);
    xy_header_write(layout, modulator->head.header_code, modulator->head.header_ofdm, &header, out,
                    out->origin + (int64_t)burst->header_at);
    xy_code_encode(modulator->head.control_code, control, modulator->head.levels);
    for (size_t symbol = 0; symbol < burst->control_symbols; symbol += 2) {
        xy_control_map(layout, burst->senders, symbol / 2,
                       modulator->head.levels + 2 * symbol * layout->grid.tones,
                       modulator->head.tones);
        xy_ofdm_modulate(modulator->head.ofdm, modulator->head.tones, 2, layout->plan.amplitude,
                         out,
                         out->origin + (int64_t)(burst->control_at + symbol * layout->grid.symbol));
    }
}

XY_WIDE size_t xy_count_beyond(const xy_cf *samples, size_t count, float limit)
{
    const float *parts = (const float *)samples;
    /* Mostly there is none, which is quicker to find out. */
    unsigned any = 0, beyond = 0;
    for (size_t i = 0; i < 2 * count; i++)
        any |= fabsf(parts[i]) >= limit ? ~0U : 0;
    for (size_t i = 0; any && i < count; i++)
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
