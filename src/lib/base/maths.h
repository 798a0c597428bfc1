/* Small arithmetic shared by everything that handles samples. */
#ifndef XY_LIB_BASE_MATHS_H
#define XY_LIB_BASE_MATHS_H

#include <complex.h>
#include <math.h>
#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>
#include <string.h>

#define XY_PI 3.14159265358979323846
#define XY_COUNT(array) (sizeof(array) / sizeof((array)[0]))

/* For a struct's array that vectors run over. It is as much as calloc promises. */
#define XY_ALIGNED _Alignas(16)

typedef float complex xy_cf;
typedef double complex xy_cd;

static inline xy_cf xy_complex(float real, float imaginary)
{
    const union {
        float parts[2];
        xy_cf value;
    } number = {{real, imaginary}};
    return number.value;
}

/* C's own product checks for infinities, which keeps loops from being vectorised. */
static inline xy_cf xy_mul(xy_cf a, xy_cf b)
{
    return xy_complex(crealf(a) * crealf(b) - cimagf(a) * cimagf(b),
                      crealf(a) * cimagf(b) + cimagf(a) * crealf(b));
}

/* a times the conjugate of b. */
static inline xy_cf xy_mul_conj(xy_cf a, xy_cf b)
{
    return xy_complex(crealf(a) * crealf(b) + cimagf(a) * cimagf(b),
                      cimagf(a) * crealf(b) - crealf(a) * cimagf(b));
}

/* These go by the parts, which compilers vectorise where they leave complex numbers alone. */
static inline xy_cf xy_sample_get(const xy_cf *samples, size_t i)
{
    const float *parts = (const float *)samples;
    return xy_complex(parts[2 * i], parts[2 * i + 1]);
}

static inline void xy_sample_set(xy_cf *samples, size_t i, xy_cf value)
{
    float *parts = (float *)samples;
    parts[2 * i] = crealf(value);
    parts[2 * i + 1] = cimagf(value);
}

static inline void xy_scale_samples(xy_cf *samples, xy_cf gain, size_t count)
{
    for (size_t i = 0; i < count; i++)
        xy_sample_set(samples, i, xy_mul(xy_sample_get(samples, i), gain));
}

static inline float xy_power(xy_cf a)
{
    return crealf(a) * crealf(a) + cimagf(a) * cimagf(a);
}

/* For values whose square a float may not hold, or not precisely enough. */
static inline double xy_wide_power(xy_cd value)
{
    return creal(value) * creal(value) + cimag(value) * cimag(value);
}

/* A compiler may not reorder a sum, so this one is laid out for it, as sixteen partial sums. */
static inline float xy_sum_with(const float *values, size_t count, bool squared)
{
    float sums[16] = {0};
    size_t at = 0;
#pragma GCC unroll 1
    for (; at + 16 <= count; at += 16)
        for (size_t i = 0; i < 16; i++)
            sums[i] += values[at + i] * (squared ? values[at + i] : 1);
    float fours[4];
    for (size_t i = 0; i < 4; i++)
        fours[i] = (sums[i] + sums[4 + i]) + (sums[8 + i] + sums[12 + i]);
#pragma GCC unroll 1
    for (; at + 4 <= count; at += 4)
        for (size_t i = 0; i < 4; i++)
            fours[i] += values[at + i] * (squared ? values[at + i] : 1);
    return (fours[0] + fours[2]) + (fours[1] + fours[3]);
}

/* Of a multiple of four values. */
static inline float xy_sum_of(const float *values, size_t count)
{
    return xy_sum_with(values, count, false);
}

/* The sum of squares, likewise. */
static inline float xy_energy_of(const float *values, size_t count)
{
    return xy_sum_with(values, count, true);
}

/* Whether any value is NaN, or as large as the limit. Sizes order as their bits do. */
static inline bool xy_reaches(const float *values, size_t count, float limit)
{
    int32_t largest = 0, bits;
    for (size_t i = 0; i < count; i++) {
        memcpy(&bits, values + i, sizeof bits);
        largest = (bits & INT32_MAX) > largest ? bits & INT32_MAX : largest;
    }
    memcpy(&bits, &limit, sizeof bits);
    return largest >= bits;
}

/* exp(2 pi j cycles) */
static inline xy_cf xy_phasor(double cycles)
{
    const float angle = (float)(2 * XY_PI * (cycles - rint(cycles)));
    return xy_complex(cosf(angle), sinf(angle));
}

static inline double xy_cycles_of(xy_cd a)
{
    return carg(a) / (2 * XY_PI);
}

/* The rms, of a variance. */
static inline double xy_degrees(double square_radians)
{
    return sqrt(fmax(square_radians, 0)) * 180 / XY_PI;
}

static inline double xy_to_db(double power)
{
    return 10 * log10(power);
}

static inline double xy_from_db(double power_db)
{
    return pow(10, power_db / 10);
}

static inline double xy_amplitude_from_db(double power_db)
{
    return pow(10, power_db / 20);
}

/* For showing: a small negative number becomes 0, not -0. */
static inline double xy_rounded(double value, double step)
{
    return rint(value / step) * step + 0.0;
}

/* NaN gives `low`. */
static inline double xy_clamp(double value, double low, double high)
{
    return value > low ? (value < high ? value : high) : low;
}

/* BER on a scale that is almost straight against dB, for interpolation; and back. */
static inline double xy_ber_straighten(double ber)
{
    return log(-log(xy_clamp(2 * ber, 1e-300, 1 - 1e-6)));
}

static inline double xy_ber_from_straight(double straight)
{
    return exp(-exp(straight)) / 2;
}

/* Singular values that are evenly spaced in dB, largest first, whose squares sum to `power`. */
static inline void xy_values_of_cond(double cond, size_t count, double power, double *values)
{
    double total = 0;
    for (size_t k = 0; k < count; k++) {
        values[k] = pow(cond, -(double)k / fmax(1, (double)count - 1));
        total += values[k] * values[k];
    }
    for (size_t k = 0; k < count; k++)
        values[k] *= sqrt(power / total);
}

/* Of a few values, which it sorts. qsort may allocate. */
static inline float xy_median_of(float *values, size_t count)
{
    for (size_t i = 1; i < count; i++) {
        const float next = values[i];
        size_t at = i;
        for (; at && values[at - 1] > next; at--)
            values[at] = values[at - 1];
        values[at] = next;
    }
    return values[count / 2];
}

static inline size_t xy_min(size_t a, size_t b)
{
    return a < b ? a : b;
}

static inline size_t xy_max(size_t a, size_t b)
{
    return a > b ? a : b;
}

static inline int64_t xy_earlier(int64_t a, int64_t b)
{
    return a < b ? a : b;
}

static inline int64_t xy_later(int64_t a, int64_t b)
{
    return a > b ? a : b;
}

static inline size_t xy_divide_up(size_t value, size_t unit)
{
    return (value + unit - 1) / unit;
}

static inline size_t xy_round_up(size_t value, size_t unit)
{
    return xy_divide_up(value, unit) * unit;
}

/* One complex entry of an array laid out as [entry][real, imaginary][lane]. */
static inline xy_cf xy_lane_get(const float *array, size_t lanes, size_t entry, size_t lane)
{
    return xy_complex(array[2 * entry * lanes + lane], array[(2 * entry + 1) * lanes + lane]);
}

static inline void xy_lane_set(float *array, size_t lanes, size_t entry, size_t lane, xy_cf value)
{
    array[2 * entry * lanes + lane] = crealf(value);
    array[(2 * entry + 1) * lanes + lane] = cimagf(value);
}

#endif
