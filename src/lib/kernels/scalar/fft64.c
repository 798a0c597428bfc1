/* Whole OFDM symbols of 64 samples, by the plain sums of the DFT. */
#include "lib/base/maths.h"
#include "lib/kernels/levels.h"

enum { FFT = XY_FFT64_SAMPLES, TONES = XY_FFT64_TONES };

static xy_cf root(size_t power)
{
    return xy_phasor((double)(power % FFT) / FFT);
}

static xy_cf *window_of(const xy_fft64_symbols *symbols, size_t row)
{
    return (xy_cf *)symbols->windows[row % symbols->chains] +
           row / symbols->chains * (FFT + symbols->prefix);
}

void xy_scalar_modulate64(const xy_fft64_symbols *symbols, float factor)
{
    for (size_t row = 0; row < symbols->count * symbols->chains; row++) {
        xy_cf *window = window_of(symbols, row);
        for (size_t i = 0; i < FFT; i++) {
            xy_cf sum = 0;
            for (size_t lane = 0; lane < TONES; lane++)
                sum += xy_mul(xy_lane_get(symbols->tones, FFT, row, lane),
                              root(xy_bin_of_lane(FFT, TONES, lane) * i));
            window[i] = factor * sum;
        }
        memcpy(window - symbols->prefix, window + FFT - symbols->prefix,
               symbols->prefix * sizeof *window);
    }
}

static xy_cf read_bin(const xy_fft64_symbols *symbols, const xy_fft64_tuning *tuning, size_t row,
                      size_t bin)
{
    const xy_cf *window = window_of(symbols, row),
                dc = xy_sample_get((const xy_cf *)tuning->dc, row % symbols->chains);
    xy_cf sum = 0;
    for (size_t i = 0; i < FFT; i++)
        sum +=
            xy_mul_conj(xy_mul(window[i] - dc, xy_sample_get((const xy_cf *)tuning->derotation, i)),
                        root(bin * i));
    return sum;
}

void xy_scalar_demodulate64(const xy_fft64_symbols *symbols, const xy_fft64_tuning *tuning,
                            float *empties)
{
    enum { EMPTY = FFT - TONES - 1 };
    xy_cf phase = xy_complex(tuning->phase[0], tuning->phase[1]);
    for (size_t symbol = 0, row = 0; symbol < symbols->count; symbol++) {
        float empty = 0;
        for (size_t chain = 0; chain < symbols->chains; chain++, row++) {
            for (size_t lane = 0; lane < TONES; lane++)
                xy_lane_set(symbols->tones, FFT, row, lane,
                            xy_mul(read_bin(symbols, tuning, row, xy_bin_of_lane(FFT, TONES, lane)),
                                   phase) *
                                (tuning->gains ? tuning->gains[chain * FFT + lane] : 1));
            for (size_t i = 0; i < EMPTY; i++)
                empty += xy_power(xy_mul(read_bin(symbols, tuning, row, TONES / 2 + 1 + i), phase));
        }
        if (empties)
            empties[symbol] = empty / (float)(symbols->chains * EMPTY);
        phase = xy_mul(phase, xy_complex(tuning->turn[0], tuning->turn[1]));
    }
}
