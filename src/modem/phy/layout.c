#include "modem/phy/layout.h"

#include <liquid/liquid.h>
#include <stdlib.h>

#include "modem/fec/control_code.h"

/* Both radios' latencies, which come to some tens of samples at any rate. */
enum { GUARD_FOR_LATENCY = 512 };

static xy_burst_layout lay_head(const xy_layout *layout, xy_direction direction)
{
    const xy_air_params *air = &layout->air;
    xy_burst_layout burst = {.senders = direction == XY_FORWARD ? air->nt : air->nr,
                             .listeners = direction == XY_FORWARD ? air->nr : air->nt};
    /* Alamouti's code takes symbols in pairs. */
    burst.control_symbols =
        2 * xy_divide_up(xy_coded_bits(air->control_bytes[direction]), 4 * layout->grid.tones);
    burst.header_at = air->lead_in + XY_SYNC_SAMPLES;
    burst.sounding_at = burst.header_at + XY_HEADER_SYMBOLS * layout->header_grid.symbol;
    burst.control_at =
        burst.sounding_at + air->sounding_blocks * burst.senders * layout->grid.symbol;
    burst.head_end = burst.control_at + burst.control_symbols * layout->grid.symbol;
    burst.payload_at = burst.payload_end = burst.end = burst.head_end;
    for (size_t i = 0; i < 2 * layout->grid.tones; i++)
        burst.control_senders[i % 2][i / 2] = (int32_t)(i % burst.senders);
    return burst;
}

static void lay_tones(xy_layout *layout)
{
    const int eighth = (int)layout->grid.tones / 8;
    for (size_t lane = 0, pilots = 0; lane < layout->grid.tones; lane++) {
        const int tone = abs(xy_tone_of_lane(&layout->grid, lane));
        if (tone == eighth || tone == 3 * eighth)
            layout->pilot_lanes[pilots++] = lane;
        else
            layout->data_lanes[layout->data_tones++] = lane;
    }
}

void xy_layout_make(const xy_air_params *air, xy_layout *layout)
{
    *layout = (xy_layout){.air = *air,
                          .header_grid = xy_grid_of(64, 16),
                          .grid = xy_grid_of(air->fft, air->cyclic_prefix),
                          .windows = xy_delay_windows_of(air->version, air->fft, air->cyclic_prefix,
                                                         air->nr * air->nt)};
    const size_t symbol = layout->grid.symbol;
    layout->payload_symbols = xy_min(air->longest_payload / symbol, XY_MAX_PAYLOAD_SYMBOLS);
    layout->guard = air->guard + 2 * symbol + GUARD_FOR_LATENCY;
    xy_burst_layout *forward = &layout->bursts[XY_FORWARD];
    *forward = lay_head(layout, XY_FORWARD);
    forward->payload_at += xy_opening_pilot_symbols(layout) * symbol;
    forward->payload_end = forward->payload_at + layout->payload_symbols * symbol;
    forward->end = forward->payload_end + xy_closing_pilot_symbols(layout) * symbol;
    layout->bursts[XY_REVERSE] = lay_head(layout, XY_REVERSE);
    layout->reverse_at = forward->end + layout->guard;
    layout->slot = layout->reverse_at + layout->bursts[XY_REVERSE].end + layout->guard;
    lay_tones(layout);

    msequence sequence = msequence_create_default(12);
    for (size_t i = 0; i < XY_COUNT(layout->chips); i++)
        layout->chips[i] = (int8_t)(i >= XY_CHIPS                 ? layout->chips[i - XY_CHIPS]
                                    : msequence_advance(sequence) ? -1
                                                                  : 1);
    msequence_destroy(sequence);
}
