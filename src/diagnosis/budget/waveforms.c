#include "diagnosis/budget/waveforms.h"

#include <string.h>

bool xy_waveform_make(xy_waveform *waveform, xy_arena *arena, const xy_layout *layout,
                      size_t oversampling, size_t cyclic_prefix, xy_error *error)
{
    const xy_grid *own = &layout->grid;
    const size_t fft = oversampling * own->fft;
    waveform->grid =
        (xy_grid){fft, cyclic_prefix, fft + cyclic_prefix, own->tones, own->lanes, own->kernels};
    waveform->symbols = layout->payload_symbols;
    waveform->row = xy_arena_take(arena, xy_floats(own, waveform->symbols), sizeof(float));
    waveform->ofdm = xy_ofdm_create(&waveform->grid, 1, error);
    return waveform->ofdm != NULL;
}

void xy_waveform_free(xy_waveform *waveform)
{
    xy_ofdm_destroy(waveform->ofdm);
}

void xy_waveform_write(const xy_waveform *waveform, const xy_field *field, size_t row,
                       xy_cf *samples)
{
    const xy_grid *grid = &waveform->grid;
    for (size_t symbol = 0; symbol < waveform->symbols; symbol++)
        memcpy(waveform->row + xy_floats(grid, symbol), xy_field_row(field, symbol, row),
               xy_floats(grid, 1) * sizeof(float));
    xy_ofdm_modulate(waveform->ofdm, waveform->row, waveform->symbols,
                     sqrtf((float)grid->tones / (float)grid->fft),
                     &(xy_view){{samples}, .origin = 0}, 0);
}

void xy_waveform_read(const xy_waveform *waveform, const xy_cf *samples, const xy_tuning *tuning,
                      xy_field *field, size_t row)
{
    const xy_grid *grid = &waveform->grid;
    xy_ofdm_tune(waveform->ofdm, tuning);
    xy_ofdm_demodulate(waveform->ofdm, &(xy_view){{(xy_cf *)samples}, .origin = 0}, 0,
                       waveform->symbols, waveform->row, NULL);
    for (size_t symbol = 0; symbol < waveform->symbols; symbol++) {
        float *to = xy_field_row(field, symbol, row);
        memcpy(to, waveform->row + xy_floats(grid, symbol), xy_floats(grid, 1) * sizeof(float));
        for (size_t lane = grid->tones; lane < grid->lanes; lane++)
            xy_lane_set(to, grid->lanes, 0, lane, 0);
    }
}
