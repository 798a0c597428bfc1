#include "phy/sync.h"

enum { LAG = XY_SYNC_SEGMENT, PRODUCTS = XY_SYNC_SAMPLES / LAG - 1 };

/* Reached at an SNR of -4 dB, and by noise alone about once in 1e10 positions. */
#define THRESHOLD 0.3

/* The products of neighbouring signs. They sum to 0, so a steady tone correlates to nothing. */
static const float products[PRODUCTS] = {1, 1, -1, 1, -1, -1, -1, 1};

float xy_sync_sign(size_t segment)
{
    float sign = 1;
    for (size_t i = 0; i < segment; i++)
        sign *= products[i];
    return sign;
}

bool xy_sync_find(const xy_view *in, size_t chains, const xy_cf *dc, int64_t first, size_t starts,
                  xy_sync *found)
{
    /* Running sums, so that any stretch costs one subtraction. */
    xy_cd lagged[XY_SYNC_MOST_STARTS + XY_SYNC_SAMPLES] = {0};
    double energy[XY_SYNC_MOST_STARTS + XY_SYNC_SAMPLES] = {0};
    const size_t span = XY_SYNC_SAMPLES - LAG;
    for (size_t i = 0; i + 1 < starts + span; i++) {
        xy_cf product = 0;
        float power = 0;
        for (size_t chain = 0; chain < chains; chain++) {
            const xy_cf *samples = xy_view_at(in, chain, first) + i;
            const xy_cf early = samples[0] - dc[chain], late = samples[LAG] - dc[chain];
            product += xy_mul_conj(late, early);
            power += (xy_power(early) + xy_power(late)) / 2;
        }
        lagged[i + 1] = lagged[i] + product;
        energy[i + 1] = energy[i] + power;
    }
    double best = THRESHOLD * THRESHOLD;
    for (size_t start = 0; start < starts; start++) {
        xy_cd sum = 0;
        for (size_t i = 0; i < PRODUCTS; i++)
            sum += products[i] * (lagged[start + (i + 1) * LAG] - lagged[start + i * LAG]);
        const double total = energy[start + span] - energy[start];
        const double likeness =
            (creal(sum) * creal(sum) + cimag(sum) * cimag(sum)) / (total * total);
        if (likeness > best) {
            best = likeness;
            *found = (xy_sync){first + (int64_t)start, xy_turns_of(sum) / LAG};
        }
    }
    return best > THRESHOLD * THRESHOLD;
}
