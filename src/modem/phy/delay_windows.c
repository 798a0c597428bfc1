#include "modem/phy/delay_windows.h"

#include "lib/base/maths.h"

static size_t vectors_for(size_t samples)
{
    return xy_divide_up(7 * samples, 8) + 4;
}

xy_delay_windows xy_delay_windows_of(size_t version, size_t fft, size_t prefix, size_t entries)
{
    static const size_t steps[XY_MOST_WINDOWS] = {12, 20, 32, 48, 64, 80, 96};
    /* Beyond half the FFT, too little of the sounding is left to tell its noise by. */
    const size_t longest = version == 1 || prefix < steps[1] ? steps[0] : xy_min(prefix, fft / 2);
    xy_delay_windows windows = {0};
    for (size_t samples = 0; samples < longest; windows.count++) {
        samples = xy_min(steps[windows.count], longest);
        if (windows.count && entries * vectors_for(samples) > XY_MOST_COEFFICIENTS)
            break;
        windows.samples[windows.count] = samples;
        windows.vectors[windows.count] = vectors_for(samples);
    }
    return windows;
}
