#include "phy/sync.h"

#include "base/wide.h"

enum { LAG = XY_SYNC_SEGMENT, PRODUCTS = XY_SYNC_SAMPLES / LAG - 1 };

/* Reached at an SNR of -4 dB, and by noise alone about once in 1e10 positions. */
#define THRESHOLD 0.3F

/* The products of neighbouring signs. They sum to 0, so a steady tone correlates to nothing. */
static const float products[PRODUCTS] = {1, 1, -1, 1, -1, -1, -1, 1};

float xy_sync_sign(size_t segment)
{
    float sign = 1;
    for (size_t i = 0; i < segment; i++)
        sign *= products[i];
    return sign;
}

enum { MOST_SAMPLES = XY_SYNC_MOST_STARTS + XY_SYNC_SAMPLES };
enum { REAL, IMAGINARY, POWER, SERIES };

/* Each sample times the conjugate of the one a segment before, and their power, summed over the
 * segment that starts there. Doubling a window needs no running sum, which would not vectorise. */
static inline void sum_segments(const xy_view *in, size_t chains, const xy_cf *dc, int64_t first,
                                size_t count, float sums[SERIES][MOST_SAMPLES])
{
    for (size_t chain = 0; chain < chains; chain++) {
        const xy_cf *samples = xy_view_at(in, chain, first);
        for (size_t i = 0; i < count; i++) {
            const xy_cf early = xy_sample_get(samples, i) - dc[chain];
            const xy_cf late = xy_sample_get(samples, i + LAG) - dc[chain];
            const xy_cf product = xy_mul_conj(late, early);
            sums[REAL][i] = (chain ? sums[REAL][i] : 0) + crealf(product);
            sums[IMAGINARY][i] = (chain ? sums[IMAGINARY][i] : 0) + cimagf(product);
            sums[POWER][i] = (chain ? sums[POWER][i] : 0) + (xy_power(early) + xy_power(late)) / 2;
        }
    }
    for (size_t series = 0; series < SERIES; series++)
        for (size_t width = 1; width < LAG; width *= 2)
            for (size_t i = 0; i + width < count; i++)
                sums[series][i] += sums[series][i + width];
}

XY_WIDE bool xy_sync_find(const xy_view *in, size_t chains, const xy_cf *dc, int64_t first,
                          size_t starts, xy_sync *found)
{
    if (!chains || !starts)
        return false;
    float sums[SERIES][MOST_SAMPLES], whole[SERIES][XY_SYNC_MOST_STARTS];
    sum_segments(in, chains, dc, first, starts + XY_SYNC_SAMPLES - LAG - 1, sums);
    for (size_t series = 0; series < SERIES; series++)
        for (size_t start = 0; start < starts; start++) {
            float sum = 0;
            for (size_t i = 0; i < PRODUCTS; i++)
                sum += (series == POWER ? 1 : products[i]) * sums[series][start + i * LAG];
            whole[series][start] = sum;
        }
    const float least = THRESHOLD * THRESHOLD;
    float best = least;
    size_t at = 0;
    for (size_t start = 0; start < starts; start++) {
        const xy_cf sum = xy_complex(whole[REAL][start], whole[IMAGINARY][start]);
        const float squared = whole[POWER][start] * whole[POWER][start];
        if (xy_power(sum) > best * squared) {
            best = xy_power(sum) / squared;
            at = start;
        }
    }
    if (best > least)
        *found = (xy_sync){first + (int64_t)at,
                           xy_turns_of(xy_complex(whole[REAL][at], whole[IMAGINARY][at])) / LAG};
    return best > least;
}
