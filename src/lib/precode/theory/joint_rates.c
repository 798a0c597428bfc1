#include "lib/precode/theory/joint_rates.h"

#include <stdlib.h>

#include "lib/precode/codebooks/codebook.h"

/* A search that takes longer is one on many streams in deep noise, where most bits are wrong. */
enum { MOST_RIVALS = 2048, MOST_LISTING_NODES = 1 << 14, MOST_SEARCH_NODES = 1 << 13 };

/* A rival this much further than the nearest, in squared sigmas, wins 1e-4 times as often. */
#define NEGLIGIBLE_SQUARED 74.0
/* Of the draws. They are plain, and find the errors that no listed rival explains. */
#define PLAIN_SHARE 0.06
/* Above this union bound, errors are common enough for plain draws alone. */
#define COMMON_CHANCE 1.5

/* Another point, seen from the sent one. */
typedef struct rival {
    int8_t apart[XY_MOST_REAL_AXES];
    float direction[XY_MOST_REAL_AXES];
    double boundary; /* half the distance */
    double chance;   /* that it exists, and that the noise passes its boundary */
} rival;

typedef struct rivals {
    const xy_triangle *code;
    double sigma, margin, nearest; /* the last two are squared distances */
    size_t count, nodes;
    double chance; /* the union bound */
    rival next, at[MOST_RIVALS];
} rivals;

static void keep_rival(rivals *all, double squared)
{
    rival *one = &all->at[all->count++];
    const double distance = fmax(sqrt(squared), 1e-12);
    *one = all->next;
    one->boundary = distance / 2;
    one->chance = erfc(one->boundary / all->sigma / sqrt(2)) / 2;
    for (size_t i = 0; i < all->code->axes; i++) {
        one->chance *= 1 - abs(one->apart[i]) / (double)all->code->size;
        one->direction[i] /= (float)distance;
    }
    all->chance += one->chance;
    all->nearest = fmin(all->nearest, squared);
}

static bool is_full(const rivals *all)
{
    return all->count == MOST_RIVALS || all->nodes > MOST_LISTING_NODES;
}

/* With the axes from `fixed` on as they are in `next`. */
/* NOLINTNEXTLINE(misc-no-recursion): one level for each axis. */
static void list_from(rivals *all, size_t fixed, double squared, bool moved)
{
    const xy_triangle *code = all->code;
    if (!fixed) {
        if (moved)
            keep_rival(all, squared);
        return;
    }
    const size_t axis = fixed - 1;
    float shift = 0;
    for (size_t j = fixed; j < code->axes; j++)
        shift += code->at[axis][j] * (float)all->next.apart[j];
    const int most = code->size - 1,
              first = (int)rint(xy_clamp(-shift * code->inverse[axis], -most, most));
    for (int way = 1; way >= -1; way -= 2)
        for (int apart = first + (way < 0 ? way : 0);
             abs(apart) <= most && !is_full(all) && all->chance < COMMON_CHANCE; apart += way) {
            const float along = shift + code->at[axis][axis] * (float)apart;
            if (squared + along * along > all->nearest + all->margin)
                break;
            all->nodes++;
            all->next.apart[axis] = (int8_t)apart;
            all->next.direction[axis] = along;
            list_from(all, axis, squared + along * along, moved || apart);
        }
}

static void list_rivals(const xy_triangle *code, double sigma, rivals *all)
{
    all->code = code;
    all->sigma = sigma;
    all->margin = 2 * NEGLIGIBLE_SQUARED * sigma * sigma;
    all->nearest = 1.0001 * code->at[0][0] * code->at[0][0];
    size_t tries = 0;
    do {
        all->margin /= 2;
        all->count = all->nodes = 0;
        all->chance = 0;
        list_from(all, code->axes, 0, false);
    } while (is_full(all) && all->chance < COMMON_CHANCE && ++tries < 4);
}

static float dot(const float *a, const float *b, size_t count)
{
    float sum = 0;
    for (size_t i = 0; i < count; i++)
        sum += a[i] * b[i];
    return sum;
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

typedef struct draw {
    int sent[XY_MOST_REAL_AXES];
    float noise[XY_MOST_REAL_AXES];
} draw;

static size_t rivals_passed(const rivals *all, const draw *own)
{
    const size_t axes = all->code->axes;
    size_t count = 0;
    for (const rival *one = all->at; one < all->at + all->count; one++) {
        bool passed = dot(own->noise, one->direction, axes) > one->boundary;
        for (size_t i = 0; passed && i < axes; i++)
            passed = (unsigned)(own->sent[i] + one->apart[i]) < (unsigned)all->code->size;
        count += passed;
    }
    return count;
}

/* The noise passes this rival's boundary, if there is one. */
static draw draw_for(const rivals *all, const rival *one, xy_rng *rng)
{
    const size_t axes = all->code->axes;
    draw own = {0};
    for (size_t i = 0; i < axes; i++) {
        const int apart = one ? one->apart[i] : 0;
        own.sent[i] = (int)(xy_rng_next(rng) % (uint64_t)(all->code->size - abs(apart))) +
                      (apart < 0 ? -apart : 0);
    }
    for (size_t i = 0; i < axes; i += 2)
        xy_sample_set((xy_cf *)own.noise, i / 2,
                      (float)(all->sigma * sqrt(2)) * xy_rng_gaussian(rng));
    const double more = one ? all->sigma * beyond(rng, one->boundary / all->sigma) -
                                  dot(own.noise, one->direction, axes)
                            : 0;
    for (size_t i = 0; one && i < axes; i++)
        own.noise[i] += (float)more * one->direction[i];
    return own;
}

/* Of each stream. False if all are right. */
static bool count_wrong_bits(const xy_triangle *code, const draw *own, int *wrong)
{
    float heard[XY_MOST_REAL_AXES];
    int decided[XY_MOST_REAL_AXES], any = 0;
    for (size_t i = 0; i < code->axes; i++) {
        heard[i] = own->noise[i];
        for (size_t j = i; j < code->axes; j++)
            heard[i] += code->at[i][j] * (float)own->sent[j];
    }
    xy_tree_search(code, heard, INFINITY, MOST_SEARCH_NODES, decided);
    for (size_t i = 0; i < code->axes; i++)
        any |= wrong[i / 2] += xy_gray_distance((size_t)own->sent[i], (size_t)decided[i]);
    return any;
}

xy_joint_rates xy_joint_errors(const xy_triangle *code, double sigma, size_t samples, uint64_t seed)
{
    rivals all;
    list_rivals(code, sigma, &all);
    xy_joint_rates sum = {0};
    const double plain = all.chance < COMMON_CHANCE ? PLAIN_SHARE : 1,
                 offset = xy_rng_uniform(&(xy_rng){seed});
    const rival *one = all.at;
    double before = 0;
    for (size_t i = 0; i < samples && all.count && all.chance > 0; i++) {
        /* Each rival gets its share of the draws; a draw that passes several counts for less. */
        const double place = ((double)i + offset) / (double)samples;
        const bool aimed = place > plain;
        while (aimed && one + 1 < all.at + all.count &&
               (before + one->chance) * (1 - plain) < all.chance * (place - plain))
            before += one++->chance;
        const draw own = draw_for(&all, aimed ? one : NULL, &(xy_rng){xy_seed_for(seed, i)});
        int wrong[XY_MAX_ANTENNAS] = {0};
        if (!count_wrong_bits(code, &own, wrong))
            continue;
        const size_t passed = plain < 1 ? xy_max(rivals_passed(&all, &own), aimed) : 0;
        const double weight =
            1 / (plain + (1 - plain) * (double)passed / all.chance) / (double)samples;
        for (size_t k = 0; k < code->axes / 2; k++)
            sum.wrong_bits[k] += weight * wrong[k];
        sum.wrong_words += weight;
    }
    return sum;
}
