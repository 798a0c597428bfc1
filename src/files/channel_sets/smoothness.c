#include "files/channel_sets/smoothness.h"

/* A set is judged on this many lines along the axis, or this many snapshots. */
enum { JUDGED = 257 };

/* The phase steps alone count, so that a few strong or empty tones do not decide. Each line has a
 * delay of its own. The steps of a pure delay agree fully, and random ones by about 1 / sqrt(n). */
xy_texture xy_texture_along(const xy_array *array, size_t axis)
{
    const size_t length = array->shape[axis];
    if (array->real || length <= XY_LONGEST_UNJUDGED_AXIS)
        return XY_UNJUDGED;
    size_t stride = 1;
    for (size_t later = axis + 1; later < array->axes; later++)
        stride *= array->shape[later];
    const size_t lines = array->count / length, judged = xy_min(lines, JUDGED);
    double agreement = 0, by_chance = 0, steps = 0;
    for (size_t i = 0; i < judged; i++) {
        const size_t line = i * lines / judged;
        const xy_cf *h = array->values + line / stride * length * stride + line % stride;
        xy_cd sum = 0;
        double count = 0;
        for (size_t k = 1; k < length; k++) {
            const xy_cd step = (xy_cd)h[k * stride] * conj(h[(k - 1) * stride]);
            sum += step != 0 ? step / cabs(step) : 0;
            count += step != 0;
        }
        agreement += cabs(sum);
        by_chance += sqrt(count);
        steps += count;
    }
    return steps == by_chance                    ? XY_UNJUDGED
           : agreement > (by_chance + steps) / 2 ? XY_SMOOTH
                                                 : XY_ROUGH;
}

typedef struct joins {
    double usual, middle, ends;
} joins;

/* What is left of a value once its neighbour, `apart` subcarriers earlier, is delayed onto it. */
static double mismatch(xy_cd value, xy_cd earlier, double cycles, size_t apart)
{
    const double left = cabs(value - earlier * xy_phasor(cycles * (double)apart));
    return left * left;
}

static void add_joins(const xy_channel_set *set, const xy_cf *h, size_t listed, size_t middle,
                      joins *sums)
{
    const size_t stride = set->nr * set->nt, last = set->subcarriers - 1, *at = set->tone_numbers;
    xy_cd slope = 0;
    for (size_t k = 1; k <= last; k++)
        slope += k != middle ? (xy_cd)h[k * stride] * conj(h[(k - 1) * stride]) : 0;
    const double cycles = xy_cycles_of(slope);
    for (size_t k = 1; k <= last; k++) {
        const double left = mismatch(h[k * stride], h[(k - 1) * stride], cycles, at[k] - at[k - 1]);
        if (k == middle)
            sums->middle += left;
        else
            sums->usual += left / (double)(last - 1);
    }
    sums->ends += mismatch(h[0], h[last * stride], cycles, listed - at[last] + at[0]);
}

bool xy_is_in_fft_order(const xy_channel_set *set, size_t listed, size_t middle)
{
    /* A mismatch grows with the square of the gap, and Wi-Fi's widest gap at DC is four steps. */
    enum { LEAST_BREAK = 25, LEAST_CONTRAST = 10 };
    if (middle < XY_LONGEST_UNJUDGED_AXIS || set->subcarriers - middle < XY_LONGEST_UNJUDGED_AXIS)
        return false;
    const size_t judged = xy_min(set->snapshots, JUDGED), entries = set->nr * set->nt;
    joins sums = {0};
    double power = 0;
    for (size_t i = 0; i < judged * entries; i++) {
        const xy_cf *h =
            xy_channel_set_matrix(set, i / entries * set->snapshots / judged, 0) + i % entries;
        add_joins(set, h, listed, middle, &sums);
        power += mismatch(h[0], 0, 0, 0);
    }
    /* The last term keeps a float's rounding from deciding. */
    return sums.middle > LEAST_BREAK * sums.usual + 1e-8 * power &&
           sums.middle > LEAST_CONTRAST * sums.ends;
}
