/* The symbols of scalar/fft64.c, each in sixteen vectors of eight floats, at any instruction set.
 *
 * Sample 8 a + b lies in vector a, and tone f at place f + 28 = 8 m + k, which keeps the tones in
 * order. The transform is one of eight points over a, a twiddle of exp(-2 pi j (k - 28) b / 64), a
 * transposition, and one of eight points over b. */
#include "lib/base/maths.h"
#include "lib/kernels/vector/vec.h"

enum { FFT = XY_FFT64_SAMPLES, TONES = XY_FFT64_TONES, SIDE = 8, AHEAD = 3 };

typedef float vfloat8
    __attribute__((vector_size(SIDE * sizeof(float)), aligned(sizeof(float)), may_alias));
typedef int32_t vint8 __attribute__((vector_size(sizeof(vfloat8))));

#ifdef __clang__
#define SHUFFLE(a, b, ...) __builtin_shufflevector(a, b, __VA_ARGS__)
#else
#define SHUFFLE(a, b, ...) __builtin_shuffle(a, b, (vint8){__VA_ARGS__})
#endif
#define EVENS(a, b) SHUFFLE(a, b, 0, 2, 8, 10, 4, 6, 12, 14)
#define ODDS(a, b) SHUFFLE(a, b, 1, 3, 9, 11, 5, 7, 13, 15)

typedef struct eight {
    vfloat8 re, im;
} eight;

/* The b of each lane, as the quickest shuffles leave them. The order is its own inverse. */
static const size_t b_of[SIDE] = {0, 1, 4, 5, 2, 3, 6, 7};

#define ROOT_HALF 0.70710678F

VEC_INLINE float sum_of_eight(const vfloat8 *vector)
{
    const vfloat8 all = *vector;
    return ((all[0] + all[4]) + (all[2] + all[6])) + ((all[1] + all[5]) + (all[3] + all[7]));
}

VEC_INLINE eight plus(eight a, eight b)
{
    return (eight){a.re + b.re, a.im + b.im};
}

VEC_INLINE eight minus(eight a, eight b)
{
    return (eight){a.re - b.re, a.im - b.im};
}

VEC_INLINE eight times(eight a, eight b)
{
    return (eight){a.re * b.re - a.im * b.im, a.re * b.im + a.im * b.re};
}

VEC_INLINE eight scaled(eight a, vfloat8 scale)
{
    return (eight){a.re * scale, a.im * scale};
}

VEC_INLINE eight times_minus_j(eight a)
{
    return (eight){a.im, -a.re};
}

/* The forward transform of swapped parts is the backward one, swapped. */
VEC_INLINE eight swapped(eight a)
{
    return (eight){a.im, a.re};
}

VEC_INLINE eight all(float real, float imaginary)
{
    return (eight){real - (vfloat8){0}, imaginary - (vfloat8){0}};
}

/* The forward DFT across eight vectors. */
VEC_INLINE void transform(eight *x)
{
    eight halves[2][4];
    for (size_t i = 0; i < 2; i++) {
        const eight sums[] = {plus(x[i], x[i + 4]), plus(x[i + 2], x[i + 6])},
                    steps[] = {minus(x[i], x[i + 4]), times_minus_j(minus(x[i + 2], x[i + 6]))};
        halves[i][0] = plus(sums[0], sums[1]);
        halves[i][1] = plus(steps[0], steps[1]);
        halves[i][2] = minus(sums[0], sums[1]);
        halves[i][3] = minus(steps[0], steps[1]);
    }
    for (size_t i = 0; i < 4; i++) {
        eight odd = i < 2 ? halves[1][i] : times_minus_j(halves[1][i]);
        if (i % 2)
            odd = scaled(plus(odd, times_minus_j(odd)), ROOT_HALF - (vfloat8){0});
        x[i] = plus(halves[0][i], odd);
        x[i + 4] = minus(halves[0][i], odd);
    }
}

VEC_INLINE void transpose(eight *x)
{
    eight y[SIDE];
    for (size_t round = 0; round < 2; round++) {
        for (size_t i = 0; i < SIDE; i += 2) {
            const size_t to = i / 4 * 4 + i % 4 / 2;
            y[to] = (eight){EVENS(x[i].re, x[i + 1].re), EVENS(x[i].im, x[i + 1].im)};
            y[to + 2] = (eight){ODDS(x[i].re, x[i + 1].re), ODDS(x[i].im, x[i + 1].im)};
        }
        for (size_t i = 0; i < SIDE; i++)
            x[i] = y[i];
    }
    for (size_t i = 0; i < 4; i++) {
        x[i] = (eight){SHUFFLE(y[i].re, y[i + 4].re, 0, 1, 2, 3, 8, 9, 10, 11),
                       SHUFFLE(y[i].im, y[i + 4].im, 0, 1, 2, 3, 8, 9, 10, 11)};
        x[i + 4] = (eight){SHUFFLE(y[i].re, y[i + 4].re, 4, 5, 6, 7, 12, 13, 14, 15),
                           SHUFFLE(y[i].im, y[i + 4].im, 4, 5, 6, 7, 12, 13, 14, 15)};
    }
}

/* For each k, times a factor. They are reached from k = 4, where they are eighths of a turn. */
VEC_INLINE void make_twiddles(eight factor, eight *twiddles)
{
    const eight step = {{1, 0.99518473F, 0.92387953F, 0.88192126F, 0.98078528F, 0.95694034F,
                         0.83146961F, 0.77301045F},
                        {0, -0.09801714F, -0.38268343F, -0.47139674F, -0.19509032F, -0.29028468F,
                         -0.55557023F, -0.63439328F}},
                middle = {{1, -ROOT_HALF, -1, ROOT_HALF, 0, ROOT_HALF, 0, -ROOT_HALF},
                          {0, ROOT_HALF, 0, -ROOT_HALF, -1, ROOT_HALF, 1, -ROOT_HALF}};
    twiddles[4] = times(middle, factor);
    for (size_t k = 5; k < SIDE; k++)
        twiddles[k] = times(twiddles[k - 1], step);
    for (size_t k = 4; k > 0; k--)
        twiddles[k - 1] = times(twiddles[k], (eight){step.re, -step.im});
}

VEC_INLINE eight load_samples(const float *window, size_t a)
{
    const vfloat8 *vectors = (const vfloat8 *)window + 2 * a;
    return (eight){EVENS(vectors[0], vectors[1]), ODDS(vectors[0], vectors[1])};
}

VEC_INLINE void store_samples(float *window, size_t a, eight x)
{
    vfloat8 *vectors = (vfloat8 *)window + 2 * a;
    vectors[0] = SHUFFLE(x.re, x.im, 0, 8, 1, 9, 4, 12, 5, 13);
    vectors[1] = SHUFFLE(x.re, x.im, 2, 10, 3, 11, 6, 14, 7, 15);
}

/* Vector 3 has DC in its middle, so the later ones start a lane early. Vector 7 has one tone. */
VEC_INLINE size_t first_lane(size_t m)
{
    return SIDE * m - (m > 3);
}

VEC_INLINE vfloat8 load_tones(const float *row, size_t m)
{
    const vfloat8 tones = *(const vfloat8 *)(row + first_lane(m));
    if (m == 3)
        return (vfloat8)((vint8)SHUFFLE(tones, tones, 0, 1, 2, 3, 4, 4, 5, 6) &
                         (vint8){-1, -1, -1, -1, 0, -1, -1, -1});
    return m == 7 ? (vfloat8){row[TONES - 1]} : tones;
}

VEC_INLINE void store_tones(float *row, size_t m, vfloat8 tones, const float *gains)
{
    if (m == 3)
        tones = SHUFFLE(tones, tones, 0, 1, 2, 3, 5, 6, 7, 7);
    if (gains)
        tones *= *(const vfloat8 *)(gains + first_lane(m));
    if (m == 7)
        row[TONES - 1] = tones[0];
    else
        *(vfloat8 *)(row + first_lane(m)) = tones;
}

VEC_INLINE void modulate(const float *tones, const eight *twiddles, float *window)
{
    eight x[SIDE], y[SIDE];
    for (size_t m = 0; m < SIDE; m++)
        x[m] = swapped((eight){load_tones(tones, m), load_tones(tones + FFT, m)});
    transform(x);
    for (size_t lane = 0; lane < SIDE; lane++)
        y[lane] = x[b_of[lane]];
    transpose(y);
    for (size_t k = 0; k < SIDE; k++)
        x[(k + 4) % SIDE] = times(y[k], twiddles[k]);
    transform(x);
    for (size_t a = 0; a < SIDE; a++)
        store_samples(window, a, swapped(x[a]));
}

void VEC_KERNEL(modulate64)(const xy_fft64_symbols *symbols, float factor)
{
    const size_t prefix = 2 * symbols->prefix;
    const float *tones = symbols->tones;
    eight twiddles[SIDE];
    make_twiddles(all(factor, 0), twiddles);
    for (size_t symbol = 0; symbol < symbols->count; symbol++)
#pragma GCC unroll 1
        for (size_t chain = 0; chain < symbols->chains; chain++, tones += (size_t)2 * FFT) {
            float *window = symbols->windows[chain] + symbol * ((size_t)2 * FFT + prefix);
            modulate(tones, twiddles, window);
#pragma GCC unroll 1
            for (size_t back = SIDE; back < prefix + SIDE; back += SIDE) {
                float *to = window - xy_min(back, prefix);
                *(vfloat8 *)to = *(const vfloat8 *)(to + (size_t)2 * FFT);
            }
        }
}

/* Returns the vector that has the empty bins, from its second lane on. */
VEC_INLINE eight demodulate(const float *window, eight dc, const eight *derotation,
                            const eight *twiddles, const float *gains, float *tones)
{
    eight x[SIDE], y[SIDE];
    for (size_t a = 0; a < SIDE; a++)
        x[a] = times(minus(load_samples(window, a), dc), derotation[a]);
    transform(x);
    for (size_t k = 0; k < SIDE; k++)
        y[k] = times(x[(k + 4) % SIDE], twiddles[k]);
    transpose(y);
    for (size_t b = 0; b < SIDE; b++)
        x[b] = y[b_of[b]];
    transform(x);
    for (size_t m = 0; m < SIDE; m++) {
        store_tones(tones, m, x[m].re, gains);
        store_tones(tones + FFT, m, x[m].im, gains);
    }
    return x[SIDE - 1];
}

/* A worker's samples are still in the cache of the core that received them. The address may lie
 * past the buffer, which does no harm. */
VEC_INLINE void fetch_ahead(const float *window, size_t samples)
{
    const uintptr_t first = (uintptr_t)window + samples * sizeof(xy_cf);
    for (size_t i = 0; i <= FFT; i += SIDE)
        __builtin_prefetch((const void *)(first + i * sizeof(xy_cf))); /* NOLINT(*-int-to-ptr) */
}

void VEC_KERNEL(demodulate64)(const xy_fft64_symbols *symbols, const xy_fft64_tuning *tuning,
                              float *empties)
{
    const eight turn = all(tuning->turn[0], tuning->turn[1]);
    eight phase = all(tuning->phase[0], tuning->phase[1]), derotation[SIDE], twiddles[SIDE];
    float *tones = symbols->tones;
    for (size_t a = 0; a < SIDE; a++)
        derotation[a] = load_samples(tuning->derotation, a);
    for (size_t symbol = 0; symbol < symbols->count; symbol++, phase = times(phase, turn)) {
        vfloat8 power = {0};
        make_twiddles(phase, twiddles);
#pragma GCC unroll 1
        for (size_t chain = 0; chain < symbols->chains; chain++, tones += (size_t)2 * FFT) {
            const float *window = symbols->windows[chain] + 2 * symbol * (FFT + symbols->prefix);
            fetch_ahead(window, AHEAD * (FFT + symbols->prefix));
            const eight dc = all(tuning->dc[2 * chain], tuning->dc[2 * chain + 1]),
                        last = tuning->gains
                                   ? demodulate(window, dc, derotation, twiddles,
                                                tuning->gains + chain * FFT, tones)
                                   : demodulate(window, dc, derotation, twiddles, NULL, tones);
            power += last.re * last.re + last.im * last.im;
        }
        power = (vfloat8)((vint8)power & (vint8){0, -1, -1, -1, -1, -1, -1, -1});
        if (empties)
            empties[symbol] = sum_of_eight(&power) / (float)(symbols->chains * (SIDE - 1));
    }
}
