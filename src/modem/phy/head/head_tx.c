#include "modem/phy/head/head_tx.h"

#include <stdlib.h>
#include <string.h>

#include "lib/base/wide.h"
#include "modem/phy/head/control.h"
#include "modem/phy/head/head.h"
#include "modem/phy/head/header.h"
#include "modem/phy/head/sync.h"
#include "modem/phy/symbol_edges.h"

struct xy_head_tx {
    xy_head head;
    xy_view fixed; /* all that is the same in every burst */
};

/* One symbol that has every `stride`-th tone, each from the next antenna, in the header's place. */
static int64_t write_comb(xy_head_tx *head_tx, int stride)
{
    const xy_layout *layout = head_tx->head.layout;
    const xy_grid *grid = &layout->header_grid;
    const size_t senders = head_tx->head.burst->senders;
    memset(head_tx->head.tones, 0, xy_floats(grid, senders) * sizeof(float));
    for (size_t lane = 0, used = 0; lane < grid->tones; lane++)
        if (xy_tone_of_lane(grid, lane) % stride == 0)
            xy_lane_set(head_tx->head.tones, grid->lanes, used++ % senders, lane,
                        sqrtf((float)stride) *
                            xy_chip(layout, XY_CHIPS_PREAMBLE, (size_t)stride, lane));
    const int64_t at = (int64_t)head_tx->head.burst->header_at;
    xy_ofdm_modulate(head_tx->head.header_ofdm, head_tx->head.tones, 1, layout->air.amplitude,
                     &head_tx->fixed, at);
    return at;
}

static void write_fixed_parts(xy_head_tx *head_tx, const xy_symbol_edges *edges)
{
    const xy_layout *layout = head_tx->head.layout;
    const xy_burst_layout *burst = head_tx->head.burst;
    const xy_view *fixed = &head_tx->fixed;
    int64_t at = write_comb(head_tx, 1);
    for (size_t chain = 0; chain < burst->senders; chain++)
        for (size_t i = 0; i < layout->air.lead_in; i++)
            fixed->chains[chain][i] = xy_view_at(fixed, chain, at)[i % layout->header_grid.fft];
    at = write_comb(head_tx, 2);
    for (size_t chain = 0; chain < burst->senders; chain++)
        for (size_t i = 0; i < XY_SYNC_SAMPLES; i++)
            fixed->chains[chain][layout->air.lead_in + i] =
                xy_sync_sign(i / XY_SYNC_SEGMENT) *
                xy_view_at(fixed, chain, at)[i % XY_SYNC_SEGMENT];
    for (size_t symbol = 0; symbol < layout->air.sounding_blocks * burst->senders; symbol++) {
        xy_pilots_write(head_tx->head.sounding, symbol, head_tx->head.tones);
        xy_ofdm_modulate(head_tx->head.ofdm, head_tx->head.tones, 1, layout->air.amplitude, fixed,
                         (int64_t)(burst->sounding_at + symbol * layout->grid.symbol));
    }
    xy_symbol_edges_shape(edges, fixed, burst->senders, (int64_t)burst->sounding_at,
                          layout->air.sounding_blocks * burst->senders);
}

xy_head_tx *xy_head_tx_create(const xy_layout *layout, xy_direction direction, xy_error *error)
{
    xy_head_tx *head_tx = xy_new(sizeof *head_tx, error);
    if (!head_tx)
        return NULL;
    const xy_burst_layout *burst = &layout->bursts[direction];
    const bool made = xy_head_make(&head_tx->head, layout, direction, burst->senders, error);
    for (size_t chain = 0; chain < burst->senders; chain++)
        head_tx->fixed.chains[chain] =
            xy_arena_take(&head_tx->head.arena, burst->control_at, sizeof(xy_cf));
    xy_symbol_edges edges;
    xy_symbol_edges_make(&edges, &head_tx->head.arena, &layout->grid);
    if (!made || !xy_arena_check(&head_tx->head.arena, error)) {
        xy_head_tx_destroy(head_tx);
        return NULL;
    }
    write_fixed_parts(head_tx, &edges);
    return head_tx;
}

void xy_head_tx_destroy(xy_head_tx *head_tx)
{
    if (head_tx)
        xy_head_free(&head_tx->head);
    free(head_tx);
}

void xy_head_tx_execute(xy_head_tx *head_tx, uint32_t slot, const uint8_t *control,
                        const xy_view *out)
{
    const xy_layout *layout = head_tx->head.layout;
    const xy_burst_layout *burst = head_tx->head.burst;
    for (size_t chain = 0; chain < burst->senders; chain++)
        memcpy(out->chains[chain], head_tx->fixed.chains[chain], burst->control_at * sizeof(xy_cf));
    const xy_header header = xy_header_of(layout, head_tx->head.direction, slot);
    xy_header_write(layout, head_tx->head.header_code, head_tx->head.header_ofdm, &header, out,
                    out->origin + (int64_t)burst->header_at);
    xy_control_code_encode(head_tx->head.control_code, control, head_tx->head.levels);
    for (size_t symbol = 0; symbol < burst->control_symbols; symbol += 2) {
        xy_control_map(layout, burst, symbol / 2,
                       head_tx->head.levels + 2 * symbol * layout->grid.tones, head_tx->head.tones);
        xy_ofdm_modulate(head_tx->head.ofdm, head_tx->head.tones, 2, layout->air.amplitude, out,
                         out->origin + (int64_t)(burst->control_at + symbol * layout->grid.symbol));
    }
}

XY_WIDE size_t xy_count_beyond(const xy_cf *samples, size_t count, float limit)
{
    const float *parts = (const float *)samples;
    /* Mostly there is none, which is quicker to find out. */
    const bool any = xy_reaches(parts, 2 * count, limit);
    unsigned beyond = 0;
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
