#include "modem/phy/head/sync.h"

#include "lib/base/wide.h"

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
 * segment that starts there. Growing a window in steps needs no running sum, which would not
 * vectorise. */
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
    _Static_assert(LAG == 2 * 4 * 4, "the steps below make a segment");
    for (size_t series = 0; series < SERIES; series++) {
        float *own = sums[series];
        for (size_t i = 0; i + 1 < count; i++)
            own[i] += own[i + 1];
        for (size_t i = 0; i + 6 < count; i++)
            own[i] = (own[i] + own[i + 2]) + (own[i + 4] + own[i + 6]);
        for (size_t i = 0; i + 24 < count; i++)
            own[i] = (own[i] + own[i + 8]) + (own[i + 16] + own[i + 24]);
    }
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
                /* NOLINTNEXTLINE(clang-analyzer-core.Undefined*): the count never wraps to 0. */
                sum += (series == POWER ? 1 : products[i]) * sums[series][start + i * LAG];
            whole[series][start] = sum;
        }
    /* Each match is 0 or more, so the largest has the largest bits, which is quicker to find. */
    int32_t matches[XY_SYNC_MOST_STARTS], best = 0;
    for (size_t start = 0; start < starts; start++) {
        const float match = xy_power(xy_complex(whole[REAL][start], whole[IMAGINARY][start])) /
                            (whole[POWER][start] * whole[POWER][start]),
                    kept = match > THRESHOLD * THRESHOLD ? match : 0;
        memcpy(&matches[start], &kept, sizeof kept);
        best = matches[start] > best ? matches[start] : best;
    }
    if (!best)
        return false;
    size_t at = 0;
    while (at + 1 < starts && matches[at] != best)
        at++;
    *found = (xy_sync){first + (int64_t)at,
                       xy_cycles_of(xy_complex(whole[REAL][at], whole[IMAGINARY][at])) / LAG};
    return true;
}
