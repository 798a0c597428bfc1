#include "modem/phy/payload/payload.h"

#include "lib/precode/codec.h"

bool xy_payload_make(xy_payload *payload, const xy_layout *layout, size_t streams, size_t chains,
                     size_t uses, xy_error *error)
{
    *payload = (xy_payload){.layout = layout, .streams = streams, .chains = chains};
    payload->symbols =
        xy_arena_take(&payload->arena, xy_floats(&layout->grid, uses * streams), sizeof(float));
    payload->tones =
        xy_arena_take(&payload->arena, xy_floats(&layout->grid, uses * chains), sizeof(float));
    payload->ofdm = xy_ofdm_create(&layout->grid, chains, error);
    payload->pilots = xy_pilots_create(layout, XY_PRECODED, streams, chains, error);
    return payload->ofdm && payload->pilots && xy_arena_check(&payload->arena, error);
}

void xy_payload_free(xy_payload *payload)
{
    xy_ofdm_destroy(payload->ofdm);
    xy_pilots_destroy(payload->pilots);
    xy_arena_free(&payload->arena);
}

/* A pilot tone has all its power on the strongest stream. A lane past the tones has no channel, so
 * a scheme may have left anything there. */
void xy_payload_encode(const xy_payload *payload, const xy_codec *codec, const uint16_t *labels,
                       const float *received, size_t first, size_t count, float *symbols)
{
    const xy_layout *layout = payload->layout;
    const size_t streams = payload->streams, lanes = layout->grid.lanes;
    for (size_t use = 0; use < count; use += XY_PAYLOAD_BATCH)
        xy_codec_encode_as_heard(codec, labels + (first + use) * streams * lanes,
                                 received ? received + 2 * use * payload->chains * lanes : NULL,
                                 symbols + 2 * use * streams * lanes,
                                 xy_min(XY_PAYLOAD_BATCH, count - use));
    for (size_t use = 0; use < count; use++) {
        const int8_t *chips = xy_chip_row(layout, XY_CHIPS_PILOT_TONES, first + use);
#pragma GCC unroll 1
        for (size_t row = 0; row < 2 * streams; row++, symbols += lanes) {
            for (size_t i = 0; i < XY_PILOT_TONES; i++)
                symbols[layout->pilot_lanes[i]] = row ? 0 : (float)chips[i];
            if (layout->grid.tones < lanes)
                memset(symbols + layout->grid.tones, 0, sizeof(float[XY_LANE_GROUP / 2]));
        }
    }
}
