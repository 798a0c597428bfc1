#include "base/advice.h"

#include "base/maths.h"
#include "base/text.h"

/* The samples of a prefix that the symbols' edges and the delay window's margins take. */
#define SPARE_SAMPLES 7

/* The highest of 1, 2, 2.5 or 5 times a power of ten that is no more. */
static double round_rate_under(double rate_hz)
{
    const double unit = pow(10, floor(log10(rate_hz))), part = rate_hz / unit;
    return unit * (part >= 5 ? 5 : part >= 2.5 ? 2.5 : part >= 2 ? 2 : 1);
}

xy_advice xy_advice_for_echoes(double samples, double rate_hz, double prefix)
{
    static const struct {
        int fft, prefix;
    } grids[] = {{128, 32}, {256, 64}, {256, 96}};
    /* Whoever asks has seen that the present prefix is too short. */
    samples = fmax(samples, prefix - SPARE_SAMPLES + 1);
    size_t i = 0;
    while (i + 1 < XY_COUNT(grids) && grids[i].prefix - SPARE_SAMPLES < samples)
        i++;
    const double held = grids[i].prefix - SPARE_SAMPLES;
    xy_advice advice;
    xy_format(advice.text, sizeof advice.text, "Set link.fft = %d and link.prefix = %d",
              grids[i].fft, grids[i].prefix);
    if (samples > held)
        xy_append(advice.text, sizeof advice.text, ", with link.rate = %ge6.",
                  round_rate_under(rate_hz * held / samples) / 1e6);
    else
        xy_append(advice.text, sizeof advice.text, "; or keep both, and set link.rate = %ge6.",
                  round_rate_under(rate_hz * (prefix - SPARE_SAMPLES) / samples) / 1e6);
    return advice;
}
