/* x-precoder: the rotation that maximises the minimum distance on this channel (39). */
#include "lib/base/maths.h"
#include "lib/precode/scheme.h"

enum { STEPS_PER_POINT = 8 };

typedef struct search {
    int size;
    double weak_power; /* 1 / beta^2 */
} search;

/* The least squared distance of (40). For each q
 * only the p nearest to the parabola's vertex matters. */
static double least_distance(const search *s, double angle)
{
    const double cosine = cos(angle), sine = sin(angle);
    double least = cosine * cosine + s->weak_power * sine * sine;
    const double slope = sine * cosine * (s->weak_power - 1) / least;
    for (int q = 1; q < s->size; q++) {
        const double p = xy_clamp(rint(q * slope), 1 - s->size, s->size - 1);
        const double strong = p * cosine + q * sine, weak = q * cosine - p * sine;
        least = xy_clamp(strong * strong + s->weak_power * weak * weak, 0, least);
    }
    return least;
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
    double sampled[STEPS_PER_POINT * XY_MAX_POINTS + 1], highest = 0;
    for (size_t i = 0; i <= steps; i++) {
        sampled[i] = least_distance(&s, (double)i * step);
        highest = xy_clamp(sampled[i], highest, INFINITY);
    }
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
