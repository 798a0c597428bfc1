/* One row of a field as samples in time, and back. */
#ifndef XY_DIAGNOSIS_BUDGET_WAVEFORMS_H
#define XY_DIAGNOSIS_BUDGET_WAVEFORMS_H

#include "diagnosis/budget/fields.h"
#include "lib/base/arena.h"
#include "modem/phy/ofdm.h"

typedef struct xy_waveform {
    xy_grid grid;
    xy_ofdm *ofdm;
    float *row;
    size_t symbols;
} xy_waveform;

/* Symbols have `oversampling` times the FFT's length, 1 or 2, after this prefix. Free it
 * afterwards, whether or not this succeeds. */
bool xy_waveform_make(xy_waveform *waveform, xy_arena *arena, const xy_layout *layout,
                      size_t oversampling, size_t cyclic_prefix, xy_error *error);
void xy_waveform_free(xy_waveform *waveform);

static inline size_t xy_waveform_length(const xy_waveform *waveform)
{
    return waveform->symbols * waveform->grid.symbol;
}

void xy_waveform_write(const xy_waveform *waveform, const xy_field *field, size_t row,
                       xy_cf *samples);

/* With no prefix and a zeroed tuning, this undoes the above. */
void xy_waveform_read(const xy_waveform *waveform, const xy_cf *samples, const xy_tuning *tuning,
                      xy_field *field, size_t row);

#endif
