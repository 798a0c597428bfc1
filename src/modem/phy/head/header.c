#include "modem/phy/head/header.h"

#include "lib/base/bytes.h"
#include "lib/base/wide.h"

enum {
    TONES = 56,
    LANES = 64,
    PILOTS = 2,
    LEVELS = (XY_HEADER_SYMBOLS - PILOTS) * TONES,
    SYMBOL_FLOATS = 2 * XY_MAX_ANTENNAS * LANES,
};

xy_header xy_header_of(const xy_layout *layout, xy_direction direction, uint32_t slot)
{
    const xy_air_params *air = &layout->air;
    return (xy_header){air->version,
                       direction,
                       slot,
                       layout->slot,
                       air->nt,
                       air->nr,
                       air->streams,
                       air->fft,
                       air->cyclic_prefix,
                       air->sounding_blocks,
                       air->control_bytes[direction]};
}

static void pack(const xy_header *header, xy_writer *out)
{
    xy_put(out, header->version << 1 | header->direction, 1);
    xy_put(out, header->slot, 4);
    xy_put(out, header->slot_samples, 4);
    xy_put(out, header->nt << 4 | header->nr, 1);
    xy_put(out, header->streams << 4 | header->fft / 64, 1);
    xy_put(out, header->cyclic_prefix, 1);
    xy_put(out, header->sounding_blocks, 1);
    xy_put(out, header->control_bytes, 2);
}

static void unpack(xy_reader *in, xy_header *header)
{
    const size_t kind = xy_get(in, 1);
    *header = (xy_header){.version = kind >> 1, .direction = (xy_direction)(kind & 1)};
    header->slot = (uint32_t)xy_get(in, 4);
    header->slot_samples = xy_get(in, 4);
    const size_t antennas = xy_get(in, 1), sizes = xy_get(in, 1);
    header->nt = antennas >> 4;
    header->nr = antennas & 15;
    header->streams = sizes >> 4;
    header->fft = 64 * (sizes & 15);
    header->cyclic_prefix = xy_get(in, 1);
    header->sounding_blocks = xy_get(in, 1);
    header->control_bytes = xy_get(in, 2);
}

void xy_header_write(const xy_layout *layout, xy_control_code *code, xy_ofdm *ofdm,
                     const xy_header *header, const xy_view *out, int64_t at)
{
    uint8_t bytes[XY_HEADER_BYTES];
    float levels[LEVELS], tones[SYMBOL_FLOATS] = {0};
    for (size_t i = 0; i < LEVELS; i++)
        levels[i] = 1;
    pack(header, &(xy_writer){.bytes = bytes, .size = sizeof bytes});
    xy_control_code_encode(code, bytes, levels);
    const size_t senders = layout->bursts[header->direction].senders;
    for (size_t symbol = 0; symbol < XY_HEADER_SYMBOLS; symbol++) {
        const int8_t *chips = xy_chip_row(layout, XY_CHIPS_HEADER, symbol);
        for (size_t lane = 0, sender = 0; lane < TONES;
             lane++, sender = sender + 1 < senders ? sender + 1 : 0) {
            xy_cf value = 1;
            if (symbol >= PILOTS) {
                const float *pair = levels + (symbol - PILOTS) * TONES + lane / 2 * 2;
                value = xy_complex(pair[0], pair[1]) * sqrtf(0.5F);
            }
            xy_lane_set(tones, LANES, sender, lane, value * (float)chips[lane]);
        }
        xy_ofdm_modulate(ofdm, tones, 1, layout->air.amplitude, out,
                         at + (int64_t)(symbol * layout->header_grid.symbol));
    }
}

/* Each level pair lies on two tones of every chain. The first symbols give the channel. */
XY_WIDE static void combine(const xy_layout *layout, const float *tones, size_t chains,
                            float *restrict levels)
{
    float channel[2 * XY_MAX_ANTENNAS * LANES];
    memset(channel, 0, chains * LANES * sizeof(xy_cf));
    for (size_t symbol = 0; symbol < XY_HEADER_SYMBOLS; symbol++, tones += 2 * chains * LANES) {
        const int8_t *chips = xy_chip_row(layout, XY_CHIPS_HEADER, symbol);
        float signs[LANES], sums[2 * LANES] = {0};
        for (size_t lane = 0; lane < LANES; lane++)
            signs[lane] = chips[lane];
        for (size_t chain = 0; chain < chains; chain++)
#pragma GCC unroll 1
            for (size_t lane = 0; lane < TONES; lane++) {
                const xy_cf value = xy_lane_get(tones, LANES, chain, lane) * signs[lane],
                            gain = xy_lane_get(channel, LANES, chain, lane);
                if (symbol < PILOTS)
                    xy_lane_set(channel, LANES, chain, lane, gain + value);
                else
                    xy_lane_set(sums, LANES, 0, lane,
                                xy_lane_get(sums, LANES, 0, lane) + xy_mul_conj(value, gain));
            }
        for (size_t lane = 0; symbol >= PILOTS && lane < TONES; lane += 2, levels += 2) {
            levels[0] = sums[lane] + sums[lane + 1];
            levels[1] = sums[LANES + lane] + sums[LANES + lane + 1];
        }
    }
}

bool xy_header_read(const xy_layout *layout, xy_control_code *code, xy_ofdm *ofdm, size_t chains,
                    const xy_view *in, int64_t at, xy_header *header)
{
    float levels[LEVELS], tones[XY_HEADER_SYMBOLS * SYMBOL_FLOATS];
    xy_ofdm_demodulate(ofdm, in, at, XY_HEADER_SYMBOLS, tones, NULL);
    combine(layout, tones, chains, levels);
    uint8_t bytes[XY_HEADER_BYTES];
    if (!xy_control_code_decode(code, levels, bytes))
        return false;
    unpack(&(xy_reader){.bytes = bytes, .size = sizeof bytes}, header);
    return true;
}
