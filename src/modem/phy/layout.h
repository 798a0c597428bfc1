/* Where everything lies in a slot, in time and in frequency. docs/air-interface.md draws it. */
#ifndef XY_MODEM_PHY_LAYOUT_H
#define XY_MODEM_PHY_LAYOUT_H

#include "lib/base/maths.h"
#include "modem/phy/delay_windows.h"
#include "modem/phy/subcarriers.h"

enum {
    XY_PILOT_TONES = 4,
    XY_SYNC_SEGMENT = 32,
    XY_SYNC_SAMPLES = 9 * XY_SYNC_SEGMENT,
    XY_HEADER_SYMBOLS = 8,
    XY_CHIPS = 4095,
    XY_SIDEBAND_SHARE_BYTES = 320,
    /* Error counts for a tone are 16 bits wide. */
    XY_MAX_PAYLOAD_SYMBOLS = 4000,
};

typedef enum xy_direction { XY_FORWARD, XY_REVERSE } xy_direction;

/* Lengths are in samples. */
typedef struct xy_air_params {
    size_t nt, nr, streams, fft, cyclic_prefix, sounding_blocks, pilot_blocks;
    size_t lead_in, guard, longest_payload, control_bytes[2];
    float amplitude;          /* rms, over all antennas */
    size_t version;           /* of the air format */
    size_t sideband_bytes[2]; /* of the control bytes, what the traffic may fill */
} xy_air_params;

/* Offsets are from the burst's start. A reverse burst ends with its head. */
typedef struct xy_burst_layout {
    size_t senders, listeners, control_symbols;
    size_t header_at, sounding_at, control_at, head_end, payload_at, payload_end, end;
    int32_t control_senders[2][XY_MAX_LANES]; /* the pair of antennas on each tone */
} xy_burst_layout;

typedef struct xy_layout {
    xy_air_params air;
    xy_grid header_grid, grid;
    xy_delay_windows windows;
    xy_burst_layout bursts[2];
    size_t payload_symbols, guard, reverse_at, slot;
    size_t pilot_lanes[XY_PILOT_TONES], data_lanes[XY_MAX_LANES], data_tones;
    /* An m-sequence of +1 and -1. It runs on past its end, so that no row has to wrap. */
    int8_t chips[XY_CHIPS + 4 * XY_MAX_LANES];
} xy_layout;

void xy_layout_make(const xy_air_params *air, xy_layout *layout);

/* Of precoded pilots. A scheme with fewer streams than the link fits more blocks into them. */
static inline size_t xy_pilot_symbols(const xy_layout *layout)
{
    return layout->air.pilot_blocks * layout->air.streams;
}

/* Half of them follow the payload, so that RX sees the channel change. Air format 1 had none there.
 */
static inline size_t xy_closing_pilot_symbols(const xy_layout *layout)
{
    return layout->air.version == 1 ? 0 : layout->air.pilot_blocks / 2 * layout->air.streams;
}

static inline size_t xy_opening_pilot_symbols(const xy_layout *layout)
{
    return xy_pilot_symbols(layout) - xy_closing_pilot_symbols(layout);
}

/* Of any scheme on this link. alamouti has two, even where the link has one. */
static inline size_t xy_most_streams(const xy_layout *layout)
{
    return xy_max(layout->air.streams, 2);
}

/* In one payload, with the lanes that carry no data. */
static inline size_t xy_label_count(const xy_layout *layout, size_t streams)
{
    return layout->payload_symbols * streams * layout->grid.lanes;
}

/* Each use of the m-sequence takes rows of its own, so that no two line up. */
typedef enum xy_chip_use {
    XY_CHIPS_PREAMBLE = 0,
    XY_CHIPS_HEADER = 100,
    XY_CHIPS_SOUNDING = 200,
    XY_CHIPS_CONTROL = 300,
    XY_CHIPS_PILOT_TONES = 1200,
    XY_CHIPS_PILOTS = 2000,
} xy_chip_use;

static inline const int8_t *xy_chip_row(const xy_layout *layout, xy_chip_use use, size_t row)
{
    return layout->chips + (use + row) * 257 % XY_CHIPS;
}

static inline float xy_chip(const xy_layout *layout, xy_chip_use use, size_t row, size_t lane)
{
    return xy_chip_row(layout, use, row)[lane];
}

/* Samples of several chains. The one at time t is chains[c][t - origin]. */
typedef struct xy_view {
    xy_cf *chains[XY_MAX_ANTENNAS];
    int64_t origin;
} xy_view;

static inline xy_cf *xy_view_at(const xy_view *view, size_t chain, int64_t time)
{
    return view->chains[chain] + (time - view->origin);
}

/* Within a slot: from the middle of that direction's sounding to the middle of the payload. */
static inline double xy_sounding_to_payload_samples(const xy_layout *layout, xy_direction direction)
{
    const xy_burst_layout *forward = &layout->bursts[XY_FORWARD],
                          *sounded = &layout->bursts[direction];
    return (double)(forward->payload_at + forward->payload_end) / 2 -
           (double)(sounded->sounding_at + sounded->control_at) / 2 -
           (direction == XY_REVERSE ? (double)layout->reverse_at : 0);
}

#endif
