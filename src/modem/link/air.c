#include "modem/link/air.h"

#include "lib/precode/codec.h"
#include "lib/precode/theory/theory.h"
#include "xylink/soft.h"

/* By version, and then by direction. */
static const size_t fixed_bytes[XY_AIR_VERSION + 1][2] = {
    [1] = {85, 31},
    [XY_AIR_VERSION] = {XY_FORWARD_FIXED_BYTES, XY_REVERSE_FIXED_BYTES},
};

_Static_assert(XY_FORWARD_FIXED_BYTES + XY_MAX_PAIRS * XY_MAX_LANES <= XY_MOST_CONTROL_BYTES &&
                   XY_REVERSE_FIXED_BYTES + XY_MOST_VECTORS + 2 * XY_MOST_COEFFICIENTS +
                           XY_NOISE_REPORT_TONES * XY_MAX_ANTENNAS * (XY_MAX_ANTENNAS + 1) + 3 +
                           XY_MOST_SIDEBAND_BYTES + XY_SIGNATURE_BYTES <=
                       XY_MOST_CONTROL_BYTES,
               "the largest control part must fit its buffer");

void xy_air_format_of(size_t version, const xy_link_config *link, bool carries_packets,
                      xy_layout *layout)
{
    const xy_shape shape = xy_shape_of(link);
    const xy_delay_windows windows =
        xy_delay_windows_of(version, link->fft, link->prefix, link->nr * link->nt);
    const size_t plan_bytes = xy_pairs_of(&shape) *
                              (xy_grid_of(link->fft, link->prefix).tones - XY_PILOT_TONES),
                 report_bytes =
                     (2 * link->nr * link->nt + 1) * xy_most_vectors(&windows) +
                     (version > 1 ? XY_NOISE_REPORT_TONES * link->nr * (link->nr + 1) : 0);
    const size_t payload = (size_t)(link->payload_ms * 1e-3 * link->rate + 1e-6);
    /* A payload holds whole space-time blocks. */
    size_t span = 1;
    for (size_t i = 0; i < link->schemes.count; i++)
        span = xy_max(span, xy_scheme_span(link->schemes.at[i]));
    xy_air_params air = {
        .nt = link->nt,
        .nr = link->nr,
        .streams = link->streams,
        .fft = link->fft,
        .cyclic_prefix = link->prefix,
        .sounding_blocks = link->sounding_blocks,
        .pilot_blocks = link->pilot_blocks,
        .lead_in = (size_t)lrint(link->lead_in_us * 1e-6 * link->rate),
        .guard = (size_t)lrint(link->guard_us * 1e-6 * link->rate),
        .longest_payload = payload - payload % (span * (link->fft + link->prefix)),
        .control_bytes = {fixed_bytes[version][XY_FORWARD] + plan_bytes,
                          fixed_bytes[version][XY_REVERSE] + report_bytes +
                              (link->is_remote ? XY_SIGNATURE_BYTES : 0)},
        .version = version,
        .amplitude = (float)xy_amplitude_from_db(link->level_dbfs),
    };
    xy_layout_make(&air, layout);
    if (!carries_packets)
        return;
    const size_t bits = link->code == XY_CODE_AUTO ? XY_LABEL_BITS * link->streams : link->bits,
                 shares = (layout->payload_symbols * layout->data_tones * bits / 8 + 3000) / 6000;
    air.sideband_bytes[XY_FORWARD] = XY_FORWARD_SIDEBAND_BYTES;
    air.sideband_bytes[XY_REVERSE] =
        xy_min(xy_max(shares, 1) * XY_SIDEBAND_SHARE_BYTES, XY_MOST_SIDEBAND_BYTES);
    for (size_t direction = 0; direction < 2; direction++)
        air.control_bytes[direction] += 3 + air.sideband_bytes[direction];
    xy_layout_make(&air, layout);
}
