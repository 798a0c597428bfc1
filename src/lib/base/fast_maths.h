/* Logarithms and exponentials for loops that the compiler should vectorise. It
 * leaves calls to libm alone unless it may change results. */
#ifndef XY_LIB_BASE_FAST_MATHS_H
#define XY_LIB_BASE_FAST_MATHS_H

#include <stdint.h>
#include <string.h>

/* Right to 2e-7 of its size or of 1. Zero gives -127, and infinity and NaN about 128. */
static inline float xy_fast_log2(float value)
{
    int32_t bits;
    memcpy(&bits, &value, sizeof bits);
    /* This leaves a mantissa within a factor of the root of 2 from 1. */
    const int32_t exponent = ((bits & INT32_MAX) - 0x3f3504f3) >> 23;
    bits = (int32_t)((uint32_t)(bits & INT32_MAX) - ((uint32_t)exponent << 23));
    memcpy(&value, &bits, sizeof bits);
    const float t = (value - 1) / (value + 1), square = t * t;
    return (float)exponent +
           t * (2.88539008F +
                square * (0.96179885F + square * (0.57671438F + square * 0.43173588F)));
}

/* Right to 1e-8 of its size, from -708 to 0. */
static inline double xy_fast_exp(double value)
{
    /* Adding this leaves the nearest whole number in the lowest bits, with the exponent's bias. */
    const double shifter = 0x1.8p52 + 1023, shifted = value * 1.4426950408889634 + shifter,
                 rest = value - (shifted - shifter) * 0.6931471805599453;
    uint64_t bits;
    double power, sum = 1.0 / 5040;
    memcpy(&bits, &shifted, sizeof bits);
    bits <<= 52;
    memcpy(&power, &bits, sizeof bits);
    static const double terms[] = {1.0 / 720, 1.0 / 120, 1.0 / 24, 1.0 / 6, 0.5, 1, 1};
    for (int i = 0; i < 7; i++)
        sum = sum * rest + terms[i];
    return sum * power;
}

#endif
