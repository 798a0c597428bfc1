#include "precode/joint_rates.h"

#include <stdlib.h>

#include "base/rng.h"

enum { AXES = 4, MOST_RIVALS = 2048 };

/* A rival this much further than the next QAM point, in squared sigmas, wins 1e-5 times as often.
 */
#define NEGLIGIBLE_SQUARED 92.0

/* The real and imaginary levels of the first symbol, then of the second. */
typedef struct levels {
    int at[AXES];
} levels;

typedef struct vector {
    double at[AXES];
} vector;

/* Another point, seen from the sent one. */
typedef struct rival {
    levels apart;
    vector direction;
    double boundary; /* half the distance */
    double chance;   /* that it exists, and that the noise passes its boundary */
} rival;

typedef struct rivals {
    size_t count;
    double chance; /* the union bound */
    rival at[MOST_RIVALS];
} rivals;

static vector place_of(const xy_joint_code *code, levels point)
{
    const double a = point.at[2], b = point.at[3];
    return (vector){{point.at[0] + creal(code->shift) * a - cimag(code->shift) * b,
                     point.at[1] + cimag(code->shift) * a + creal(code->shift) * b,
                     code->height * a, code->height * b}};
}

static double dot(const vector *a, const vector *b)
{
    return a->at[0] * b->at[0] + a->at[1] * b->at[1] + a->at[2] * b->at[2] + a->at[3] * b->at[3];
}

static void consider(const xy_joint_code *code, double sigma, levels apart, double floor,
                     rivals *found)
{
    rival one = {apart, place_of(code, apart), .chance = 0.5};
    const double squared = dot(&one.direction, &one.direction),
                 distance = fmax(sqrt(squared), 1e-12);
    if (squared > 1 + NEGLIGIBLE_SQUARED * sigma * sigma ||
        !(apart.at[0] | apart.at[1] | apart.at[2] | apart.at[3]))
        return;
    one.boundary = distance / 2;
    one.chance *= erfc(one.boundary / sigma / sqrt(2));
    for (size_t i = 0; i < AXES; i++) {
        one.chance *= 1 - abs(apart.at[i]) / (double)code->size;
        one.direction.at[i] /= distance;
    }
    found->chance += one.chance > floor ? one.chance : 0;
    if (one.chance > floor && found->count++ < MOST_RIVALS)
        found->at[found->count - 1] = one;
}

static void list_rivals(const xy_joint_code *code, double sigma, double floor, rivals *found)
{
    const int most = code->size - 1, width = 2 * most + 1;
    const double reach = sqrt(1 + NEGLIGIBLE_SQUARED * sigma * sigma);
    found->count = 0;
    found->chance = 0;
    for (int second = 0; second < width * width && found->chance < 1; second++) {
        levels apart = {{0, 0, second / width - most, second % width - most}};
        const vector shifted = place_of(code, apart);
        int low[2], high[2];
        for (size_t i = 0; i < 2; i++) {
            low[i] = (int)fmax(ceil(-shifted.at[i] - reach), -most);
            high[i] = (int)fmin(rint(reach - shifted.at[i]), most);
        }
        for (apart.at[0] = low[0]; apart.at[0] <= high[0]; apart.at[0]++)
            for (apart.at[1] = low[1]; apart.at[1] <= high[1]; apart.at[1]++)
                consider(code, sigma, apart, floor, found);
    }
}

static int wrong_bits(const xy_joint_code *code, levels sent, const vector *noise)
{
    const vector heard = place_of(code, sent);
    double least = INFINITY;
    levels best = sent;
    for (int second = 0; second < code->size * code->size; second++) {
        levels point = {{0, 0, second / code->size, second % code->size}};
        vector miss = place_of(code, point);
        for (size_t i = 0; i < AXES; i++) {
            miss.at[i] = heard.at[i] + noise->at[i] - miss.at[i];
            point.at[i] = i < 2 ? (int)xy_clamp(miss.at[i] + 0.5, 0, code->size - 1) : point.at[i];
            miss.at[i] -= i < 2 ? point.at[i] : 0;
        }
        if (dot(&miss, &miss) < least) {
            least = dot(&miss, &miss);
            best = point;
        }
    }
    int wrong = 0;
    for (size_t i = 0; i < AXES; i++)
        wrong += xy_gray_distance((size_t)sent.at[i], (size_t)best.at[i]);
    return wrong;
}

/* A unit Gaussian, given that it is above `least`. */
static double beyond(xy_rng *rng, double least)
{
    for (;;) {
        const double value = least < 0.7 ? fabs(crealf(xy_rng_gaussian(rng)) * sqrt(2))
                                         : sqrt(least * least - 2 * log(xy_rng_uniform(rng)));
        if (least < 0.7 ? value > least : xy_rng_uniform(rng) * value < least)
            return value;
    }
}

static size_t rivals_passed(const xy_joint_code *code, const rivals *all, levels sent,
                            const vector *noise)
{
    size_t count = 0;
    for (const rival *one = all->at; one < all->at + all->count; one++) {
        bool passed = dot(noise, &one->direction) > one->boundary;
        for (size_t i = 0; passed && i < AXES; i++)
            passed = (unsigned)(sent.at[i] + one->apart.at[i]) < (unsigned)code->size;
        count += passed;
    }
    return xy_max(count, 1);
}

/* One draw, in which the noise passes this rival's boundary, if there is one. */
static levels draw(const xy_joint_code *code, double sigma, const rival *one, xy_rng *rng,
                   vector *noise)
{
    levels sent;
    for (size_t i = 0; i < AXES; i++) {
        const int apart = one ? one->apart.at[i] : 0;
        sent.at[i] = (int)(xy_rng_next(rng) % (uint64_t)(code->size - abs(apart))) +
                     (apart < 0 ? -apart : 0);
    }
    for (size_t i = 0; i < AXES; i += 2) {
        const xy_cf both = xy_rng_gaussian(rng);
        noise->at[i] = sigma * sqrt(2) * crealf(both);
        noise->at[i + 1] = sigma * sqrt(2) * cimagf(both);
    }
    const double more =
        one ? sigma * beyond(rng, one->boundary / sigma) - dot(noise, &one->direction) : 0;
    for (size_t i = 0; one && i < AXES; i++)
        noise->at[i] += more * one->direction.at[i];
    return sent;
}

xy_symbol_errors xy_joint_errors(const xy_joint_code *code, double sigma, size_t samples)
{
    rivals all;
    list_rivals(code, sigma, 0, &all);
    if (all.chance < 1)
        list_rivals(code, sigma, 1e-5 * all.chance, &all);
    const bool rare = all.chance < 1 && all.count <= MOST_RIVALS;
    xy_symbol_errors sum = {0, 0};
    const rival *one = rare ? all.at : NULL;
    double before = 0;
    for (size_t i = 0; i < samples && all.count; i++) {
        /* Each rival gets its share of the draws; a draw that passes several counts for less. */
        while (rare && one + 1 < all.at + all.count &&
               before + one->chance < all.chance * ((double)i + 0.5) / (double)samples)
            before += one++->chance;
        xy_rng rng = {xy_seed_for(0, i)};
        vector noise;
        const levels sent = draw(code, sigma, one, &rng, &noise);
        const double weight =
            rare ? all.chance / (double)rivals_passed(code, &all, sent, &noise) : 1;
        const int wrong = wrong_bits(code, sent, &noise);
        sum.bits += weight * wrong / (double)samples;
        sum.symbols += weight * (wrong > 0) / (double)samples;
    }
    return sum;
}
