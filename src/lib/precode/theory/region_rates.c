#include "lib/precode/theory/region_rates.h"

#include "lib/base/fast_maths.h"
#include "lib/base/maths.h"
#include "lib/base/wide.h"

/* Mass this much further out, in squared sigmas, is below 1e-6 of the nearest. */
#define NEGLIGIBLE_SQUARED 28.0
/* Behind an edge this far off, in squared sigmas, a double holds no mass. */
#define EMPTY_SQUARED 1380.0
/* Edges count as alike if their ends differ by less than this part of the least distance. */
#define ROUNDING 1e-9

enum { GROUP = XY_LANE_GROUP, OFFSETS = 2 * XY_PLACES, MOST_VIEWS = 2 * OFFSETS };

/* An edge as a sent point sees it. In a lattice most views come many times over, so each is
 * integrated once, with the summed costs of crossing it. */
typedef struct view {
    double height, from, to;
    int32_t bits, symbols;
} view;

typedef struct views {
    const double *sigmas;
    size_t sigma_count, count;
    xy_symbol_errors *sums;
    double least_distance;
    /* Of the edges that are alike: their view from each offset, as a number from 1. Those up to
     * `earlier` are left over from other edges. */
    uint16_t numbers[OFFSETS];
    size_t earlier;
    view at[MOST_VIEWS];
} views;

/* The mass behind a segment at a height, from `from` >= 0 to `to`, is the difference of two Owen's
 * T functions. Integrating it directly avoids their cancellation in the far tail. These wait for
 * that, in sigmas, with the costs of crossing them. */
typedef struct segments {
    size_t count;
    double height[2 * GROUP], from[2 * GROUP], to[2 * GROUP], bits[2 * GROUP], symbols[2 * GROUP];
    double bit_sums[GROUP], symbol_sums[GROUP];
} segments;

XY_WIDE_PART void add_segment(segments *waiting, double height, double from, double to, double bits,
                              double symbols)
{
    const size_t at = waiting->count;
    waiting->height[at] = height;
    waiting->from[at] = from;
    waiting->to[at] = to;
    waiting->bits[at] = bits;
    waiting->symbols[at] = symbols;
    waiting->count += from < to;
}

/* Take one panel off each of a group of them, by Gauss and Legendre's rule. */
XY_WIDE static void take_panels(segments *own)
{
    static const double node[] = {0.0694318442029737, 0.3300094782075719, 0.6699905217924281,
                                  0.9305681557970263},
                        weight[] = {0.1739274225687269, 0.3260725774312731, 0.3260725774312731,
                                    0.1739274225687269};
    const size_t count = own->count;
    double width[GROUP], mass[GROUP] = {0};
    for (size_t i = count; i < GROUP; i++) {
        own->height[i] = 1;
        own->from[i] = own->to[i] = own->bits[i] = own->symbols[i] = 0;
    }
    /* Narrow enough for both the Gaussian and the 1 / r^2 factor. */
    XY_EACH_LANE (i) {
        const double from = own->from[i],
                     radius = sqrt(own->height[i] * own->height[i] + from * from) + 1e-9,
                     steep = 3 / (from > 2 ? from : 2);
        width[i] = radius < steep ? radius : steep;
    }
    XY_EACH_LANE (i)
        width[i] = own->to[i] - own->from[i] < width[i] ? own->to[i] - own->from[i] : width[i];
    for (size_t k = 0; k < XY_COUNT(node); k++)
        XY_EACH_LANE (i) {
            const double x = own->from[i] + width[i] * node[k],
                         squared = own->height[i] * own->height[i] + x * x;
            mass[i] += weight[k] * xy_fast_exp(-squared / 2) / squared;
        }
    XY_EACH_LANE (i) {
        mass[i] *= width[i] * own->height[i] / (2 * XY_PI);
        own->bit_sums[i] += mass[i] * own->bits[i];
        own->symbol_sums[i] += mass[i] * own->symbols[i];
    }
    own->count = 0;
    for (size_t i = 0; i < count; i++)
        if (i >= GROUP || width[i] < own->to[i] - own->from[i])
            add_segment(own, own->height[i], own->from[i] + (i < GROUP ? width[i] : 0), own->to[i],
                        own->bits[i], own->symbols[i]);
}

/* The squared distance beyond which an edge does not count. */
static double reach_of(double least_distance, double sigma)
{
    return least_distance * least_distance / 4 + NEGLIGIBLE_SQUARED * sigma * sigma;
}

XY_WIDE_PART double squared_distance(double height, double from, double to)
{
    const double aside = from > 0 ? from : (to < 0 ? to : 0);
    return height * height + aside * aside;
}

/* Drops the views that are out of reach, since each sigma is smaller than the one before. */
static xy_symbol_errors integrate_at(views *all, double sigma)
{
    const double scale = 1 / sigma,
                 reach = fmin(reach_of(all->least_distance, sigma), EMPTY_SQUARED * sigma * sigma);
    const size_t count = all->count;
    segments waiting = {0};
    all->count = 0;
    for (size_t i = 0; i < count; i++) {
        const view own = all->at[i];
        if (squared_distance(own.height, own.from, own.to) > reach || !(own.bits || own.symbols))
            continue;
        all->at[all->count++] = own;
        const double height = own.height * scale, from = own.from > 0 ? own.from * scale : 0,
                     end = sqrt(from * from + NEGLIGIBLE_SQUARED);
        add_segment(&waiting, height, from, xy_clamp(own.to * scale, 0, end), own.bits,
                    own.symbols);
        if (own.from < 0)
            add_segment(&waiting, height, 0, xy_clamp(-own.from * scale, 0, end), own.bits,
                        own.symbols);
        while (waiting.count >= GROUP)
            take_panels(&waiting);
    }
    while (waiting.count)
        take_panels(&waiting);
    xy_symbol_errors sum = {0, 0};
    for (size_t i = 0; i < GROUP; i++)
        sum = (xy_symbol_errors){sum.bits + waiting.bit_sums[i],
                                 sum.symbols + waiting.symbol_sums[i]};
    return sum;
}

/* Add the views to the sums, and forget them. */
static void integrate(views *all)
{
    for (size_t i = 0; i < all->sigma_count; i++) {
        const xy_symbol_errors more = integrate_at(all, all->sigmas[i]);
        all->sums[i].bits += more.bits;
        all->sums[i].symbols += more.symbols;
    }
    all->count = 0;
    memset(all->numbers, 0, sizeof all->numbers);
}

/* Of one edge, from the points before `end` in one group. */
XY_WIDE_PART void add_views(const xy_voronoi *voronoi, const xy_edge *edge, size_t first,
                            size_t end, views *all)
{
    const double reach = reach_of(voronoi->least_distance, all->sigmas[0]);
    double height[GROUP], from[GROUP], to[GROUP];
    uint64_t near = 0;
    XY_EACH_LANE (i) {
        const double x = edge->middle.strong - voronoi->strong[first + i],
                     y = edge->middle.weak - voronoi->weak[first + i],
                     along = y * edge->normal.strong - x * edge->normal.weak;
        height[i] = x * edge->normal.strong + y * edge->normal.weak;
        from[i] = along + edge->from;
        to[i] = along + edge->to;
        near |= (uint64_t)(squared_distance(height[i], from[i], to[i]) <= reach) << i;
    }
    for (near &= ((uint64_t)1 << xy_min(end - first, GROUP)) - 1; near; near &= near - 1) {
        const size_t i = (size_t)__builtin_ctzl(near), sent = first + i;
        uint16_t *number =
            &all->numbers[XY_PLACES + voronoi->place[edge->first] - voronoi->place[sent]];
        if (*number <= all->earlier) {
            /* A mirror image has the same mass. This one reaches further ahead than behind. */
            all->at[all->count++] = (view){fabs(height[i]), from[i] > -to[i] ? from[i] : -to[i],
                                           to[i] > -from[i] ? to[i] : -from[i], 0, 0};
            *number = (uint16_t)all->count;
        }
        view *own = &all->at[*number - 1];
        const int cost =
            __builtin_popcountl(sent ^ edge->second) - __builtin_popcountl(sent ^ edge->first);
        own->bits += height[i] > 0 ? cost : -cost;
        own->symbols += (sent == edge->first) | (sent == edge->second);
    }
}

static bool are_alike(const xy_voronoi *voronoi, const xy_edge *a, const xy_edge *b)
{
    const double most = ROUNDING * voronoi->least_distance;
    /* Two infinite ends differ by NaN. */
    return !(fabs(a->from - b->from) > most) && !(fabs(a->to - b->to) > most);
}

/* Chain the edges that are shifts of one another, by numbers from 1. Returns the chains' count. */
static size_t chain_edges(const xy_voronoi *voronoi, uint16_t *heads, uint16_t *next)
{
    uint16_t latest[XY_PLACES] = {0}, before[XY_COUNT(voronoi->edge)]; /* chains of one direction */
    size_t count = 0;
    for (size_t i = 0; i < voronoi->edges; i++) {
        const xy_edge *edge = &voronoi->edge[i];
        uint16_t *of_direction =
            &latest[voronoi->place[edge->second] - voronoi->place[edge->first]];
        size_t chain = voronoi->is_lattice ? *of_direction : 0;
        while (chain && !are_alike(voronoi, edge, &voronoi->edge[heads[chain - 1] - 1]))
            chain = before[chain - 1];
        if (!chain) {
            heads[count] = 0;
            before[count] = *of_direction;
            chain = *of_direction = (uint16_t)++count;
        }
        next[i] = heads[chain - 1];
        heads[chain - 1] = (uint16_t)(i + 1);
    }
    return count;
}

XY_WIDE void xy_voronoi_errors_at(const xy_voronoi *voronoi, const double *sigmas, size_t count,
                                  xy_symbol_errors *errors)
{
    /* Negating a point of X or Y flips fixed bits of its label, the top one among them. So the half
     * with the top bit clear stands for all. */
    const size_t sent = voronoi->points / (voronoi->is_lattice ? 2 : 1);
    views all;
    all.sigmas = sigmas;
    all.sigma_count = count;
    all.count = 0;
    all.sums = errors;
    all.least_distance = voronoi->least_distance;
    memset(all.numbers, 0, sizeof all.numbers);
    memset(errors, 0, count * sizeof *errors);
    uint16_t heads[XY_COUNT(voronoi->edge)], next[XY_COUNT(voronoi->edge)];
    for (size_t chain = chain_edges(voronoi, heads, next); chain--;) {
        if (all.count + OFFSETS > MOST_VIEWS)
            integrate(&all);
        all.earlier = all.count;
        for (size_t number = heads[chain]; number; number = next[number - 1])
            for (size_t first = 0; first < sent; first += GROUP)
                add_views(voronoi, &voronoi->edge[number - 1], first, sent, &all);
    }
    integrate(&all);
    for (size_t i = 0; i < count; i++)
        errors[i] =
            (xy_symbol_errors){errors[i].bits / (double)sent, errors[i].symbols / (double)sent};
}

xy_symbol_errors xy_voronoi_errors(const xy_voronoi *voronoi, double sigma)
{
    xy_symbol_errors errors;
    xy_voronoi_errors_at(voronoi, &sigma, 1, &errors);
    return errors;
}
