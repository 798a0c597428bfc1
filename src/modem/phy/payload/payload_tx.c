#include "modem/phy/payload/payload_tx.h"

#include <stdlib.h>

#include "lib/precode/codec.h"
#include "modem/phy/payload/payload.h"
#include "modem/phy/symbol_edges.h"

struct xy_payload_tx {
    xy_payload payload;
    xy_symbol_edges edges;
    bool has_images;
    float *to_undo_images, *undone;
};

xy_payload_tx *xy_payload_tx_create(const xy_layout *layout, size_t streams, size_t chains,
                                    xy_error *error)
{
    xy_payload_tx *tx = xy_new(sizeof *tx, error);
    if (!tx)
        return NULL;
    const bool made =
        xy_payload_make(&tx->payload, layout, streams, chains, XY_PAYLOAD_BATCH, error);
    xy_symbol_edges_make(&tx->edges, &tx->payload.arena, &layout->grid);
    tx->to_undo_images =
        xy_arena_take(&tx->payload.arena, xy_floats(&layout->grid, 2 * chains), sizeof(float));
    tx->undone = xy_arena_take(&tx->payload.arena,
                               xy_floats(&layout->grid, XY_PAYLOAD_BATCH * chains), sizeof(float));
    if (made && xy_arena_check(&tx->payload.arena, error))
        return tx;
    xy_payload_tx_destroy(tx);
    return NULL;
}

void xy_payload_tx_destroy(xy_payload_tx *tx)
{
    if (tx)
        xy_payload_free(&tx->payload);
    free(tx);
}

void xy_payload_tx_set_images(xy_payload_tx *tx, const xy_images *images)
{
    tx->has_images = xy_has_images(images);
    if (tx->has_images)
        xy_factors_to_undo_images(images, &tx->payload.layout->grid, tx->payload.chains,
                                  tx->to_undo_images);
}

static void send_batch(xy_payload_tx *tx, const xy_codec *codec, const float *precoder,
                       size_t count, const xy_view *out, size_t at)
{
    xy_payload *payload = &tx->payload;
    const xy_grid *grid = &payload->layout->grid;
    xy_codec_multiply(codec, precoder, payload->chains, payload->streams, payload->symbols,
                      payload->tones, count);
    if (tx->has_images)
        grid->kernels->mirror_tones(&(xy_tone_mirroring){count, payload->chains, grid->lanes,
                                                         grid->tones, tx->to_undo_images,
                                                         payload->tones, tx->undone});
    xy_ofdm_modulate(payload->ofdm, tx->has_images ? tx->undone : payload->tones, count,
                     payload->layout->air.amplitude, out, out->origin + (int64_t)at);
}

static void send_pilots(xy_payload_tx *tx, const xy_codec *codec, const float *precoder,
                        bool closing, const xy_view *out)
{
    xy_payload *payload = &tx->payload;
    const xy_layout *layout = payload->layout;
    const xy_burst_layout *burst = &layout->bursts[XY_FORWARD];
    const size_t streams = payload->streams,
                 symbols =
                     closing ? xy_closing_pilot_symbols(layout) : xy_opening_pilot_symbols(layout),
                 filler = closing ? 0 : xy_filler_symbols(payload),
                 before = closing ? xy_opening_pilot_symbols(layout) / streams * streams : 0,
                 whole = symbols - symbols % streams;
    for (size_t first = 0; first < symbols; first += XY_PAYLOAD_BATCH) {
        const size_t count = xy_min(XY_PAYLOAD_BATCH, symbols - first);
        for (size_t symbol = first; symbol < first + count; symbol++)
            xy_pilots_write(
                payload->pilots, before + (symbol < filler ? symbol : symbol - filler) % whole,
                payload->symbols + xy_floats(&layout->grid, (symbol - first) * streams));
        send_batch(tx, codec, precoder, count, out,
                   (closing ? burst->payload_end : burst->head_end) + first * layout->grid.symbol);
    }
}

void xy_payload_write(xy_payload_tx *tx, const xy_codec *codec, const float *precoder,
                      const uint16_t *labels, const xy_view *out)
{
    xy_payload *payload = &tx->payload;
    const xy_layout *layout = payload->layout;
    const xy_burst_layout *burst = &layout->bursts[XY_FORWARD];
    send_pilots(tx, codec, precoder, false, out);
    for (size_t first = 0; first < layout->payload_symbols; first += XY_PAYLOAD_BATCH) {
        const size_t count = xy_min(XY_PAYLOAD_BATCH, layout->payload_symbols - first);
        xy_payload_encode(payload, codec, labels, NULL, first, count, payload->symbols);
        send_batch(tx, codec, precoder, count, out,
                   burst->payload_at + first * layout->grid.symbol);
    }
    send_pilots(tx, codec, precoder, true, out);
    xy_symbol_edges_shape(&tx->edges, out, payload->chains, out->origin + (int64_t)burst->head_end,
                          xy_pilot_symbols(layout) + layout->payload_symbols);
}
