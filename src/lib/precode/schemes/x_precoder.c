/* x-precoder: the rotation that maximises the minimum distance on this channel (39). */
#include "lib/base/maths.h"
#include "lib/precode/scheme.h"

enum { STEPS_PER_POINT = 8 };

typedef struct search {
    int size;
    double weak_power; /* 1 / beta^2 */
} search;

/* The least squared distance of (40), at some angles. For each q only the p nearest to the
 * parabola's vertex matters. */
XY_WIDE_PART void find_distances(const search *s, double first, double step, size_t from,
                                 size_t count, double *restrict least)
{
    const double weak_power = s->weak_power, most = s->size - 1;
    double cosine[XY_LANE_GROUP], sine[XY_LANE_GROUP], slope[XY_LANE_GROUP];
    for (size_t i = 0; i < count; i++) {
        sincos(first + (double)(from + i) * step, &sine[i], &cosine[i]);
        least[i] = cosine[i] * cosine[i] + weak_power * sine[i] * sine[i];
        slope[i] = sine[i] * cosine[i] * (weak_power - 1) / least[i];
    }
    for (int q = 1; q < s->size; q++)
        for (size_t i = 0; i < count; i++) {
            const double nearest = rint(q * slope[i]), p = nearest > -most ? nearest : -most;
            const double strong = p * cosine[i] + q * sine[i], weak = q * cosine[i] - p * sine[i],
                         own = strong * strong + weak_power * weak * weak;
            least[i] = own < least[i] ? own : least[i];
        }
}

XY_WIDE static double least_distance(const search *s, double angle)
{
    double least;
    find_distances(s, angle, 0, 0, 1, &least);
    return least;
}

XY_WIDE static void sample(const search *s, double step, size_t count, double *sampled)
{
    for (size_t i = 0; i < count; i += XY_LANE_GROUP)
        find_distances(s, 0, step, i, XY_LANE_GROUP, sampled + i);
}

static double climb(const search *s, double low, double high)
{
    while (high - low > 1e-10) {
        const double left = low + (high - low) / 3, right = high - (high - low) / 3;
        if (least_distance(s, left) < least_distance(s, right))
            low = left;
        else
            high = right;
    }
    return low;
}

/* From M = 4 up there are several local maxima, about 1 / M^2 apart. Climb each that might win. */
static double best_angle(size_t size, double beta)
{
    /* At beta = 1 all angles tie. The margin picks the limit from above. */
    const search s = {(int)size, pow(fmax(beta, 1.0001), -2)};
    const size_t steps = STEPS_PER_POINT * size * size;
    const double step = XY_PI / 4 / (double)steps;
    double sampled[STEPS_PER_POINT * XY_MAX_POINTS + XY_LANE_GROUP] = {0}, highest = 0;
    sample(&s, step, steps + 1, sampled);
    for (size_t i = 0; i <= steps; i++)
        highest = xy_clamp(sampled[i], highest, INFINITY);
    /* In half a step, no point moves further against another than this. */
    const double most_gain = step / 2 * sqrt(2) * (double)(size - 1);
    double best = 0, best_distance = sampled[0];
    for (size_t i = 0; i <= steps; i++) {
        if ((i && sampled[i] < sampled[i - 1]) || (i < steps && sampled[i] < sampled[i + 1]) ||
            sqrt(sampled[i]) + most_gain < sqrt(highest))
            continue;
        const double angle = (double)i * step,
                     top = climb(&s, fmax(angle - step, 0), fmin(angle + step, XY_PI / 4));
        /* Several angles can be equally good; the margin keeps to the smallest. */
        if (least_distance(&s, top) > best_distance * (1 + 1e-7)) {
            best = top;
            best_distance = least_distance(&s, top);
        }
    }
    return best;
}

static xy_codebook design(const xy_shape *shape, size_t pair, double beta)
{
    (void)pair;
    const size_t bits = xy_bits_per_stream(shape);
    return xy_rotation(bits, best_angle((size_t)1 << bits / 2, beta));
}

/* The last jump comes before M^2. After it the angle only creeps towards atan(1 / M). */
static double settles_at(const xy_shape *shape)
{
    return 4 * (double)((size_t)1 << xy_bits_per_stream(shape));
}

const xy_scheme xy_scheme_x_precoder = {
    .name = "x-precoder",
    .family = &xy_paired_family,
    .pairs = {.kind = XY_CODEBOOK_X, .design = design, .settles_at = settles_at},
};
