#include "lib/precode/theory/region_rates.h"

#include "lib/base/maths.h"
#include "lib/base/wide.h"

/* Mass this much further out, in squared sigmas, is below 1e-6 of the nearest. */
#define NEGLIGIBLE_SQUARED 28.0
/* Behind an edge this far off, in squared sigmas, a double holds no mass. */
#define EMPTY_SQUARED 1500.0
/* Lengths are rounded to this part of the least distance, so that equal ones compare equal. */
#define GRAIN 0x1p-36

enum { GROUP = XY_LANE_GROUP, MOST_VIEWS = 1 << 12, SLOTS = 4 * MOST_VIEWS };

/* An edge as a sent point sees it, in grains. In a lattice most views come many times over, so each
 * is integrated once, with the summed costs of crossing it. */
typedef struct view {
    double height, from, to;
    int32_t bits, symbols;
} view;

typedef struct views {
    const double *sigmas;
    size_t sigma_count, count;
    xy_symbol_errors *sums;
    double least_distance;
    uint16_t slots[SLOTS]; /* a hash table of numbers from 1 */
    view at[MOST_VIEWS];
} views;

/* Gauss and Legendre's, on a panel from 0 to 1. */
typedef struct rule {
    size_t count;
    double node[4], weight[4];
} rule;

static const rule narrow = {2, {0.2113248654051871, 0.7886751345948129}, {0.5, 0.5}},
                  wide = {4,
                          {0.0694318442029737, 0.3300094782075719, 0.6699905217924281,
                           0.9305681557970263},
                          {0.1739274225687269, 0.3260725774312731, 0.3260725774312731,
                           0.1739274225687269}};

/* The mass behind a segment at height h that runs from `from` >= 0 to `to`: the difference of two
 * Owen's T functions. Integrating it directly avoids their cancellation in the far tail. */
static double mass_behind(double h, double from, double to)
{
    to = xy_clamp(to, 0, sqrt(from * from + NEGLIGIBLE_SQUARED));
    double sum = 0;
    while (from < to) {
        /* Narrow enough for both the Gaussian and the 1 / r^2 factor. */
        const double scale = xy_clamp(sqrt(h * h + from * from), 1e-9, from > 2 ? 3 / from : 1.5);
        const double width = xy_clamp(to - from, 0, scale);
        const rule *by = width < scale / 6 ? &narrow : &wide;
        for (size_t i = 0; i < by->count; i++) {
            const double x = from + width * by->node[i], squared = h * h + x * x;
            sum += width * by->weight[i] * exp(-squared / 2) / squared;
        }
        from = width < to - from ? from + width : to;
    }
    return sum * h / (2 * XY_PI);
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

/* Add the views to the sums, and forget them. */
static void integrate(views *all)
{
    const double grain = GRAIN * all->least_distance;
    for (const view *own = all->at; own < all->at + all->count; own++) {
        const double squared = squared_distance(own->height, own->from, own->to) * grain * grain;
        for (size_t i = 0; i < all->sigma_count && (own->bits || own->symbols); i++) {
            const double sigma = all->sigmas[i], scale = grain / sigma;
            if (squared > reach_of(all->least_distance, sigma) ||
                squared > EMPTY_SQUARED * sigma * sigma)
                break;
            const double height = own->height * scale, from = own->from * scale,
                         to = own->to * scale,
                         mass = mass_behind(height, from > 0 ? from : 0, to) +
                                (from < 0 ? mass_behind(height, 0, -from) : 0);
            all->sums[i].bits += mass * own->bits;
            all->sums[i].symbols += mass * own->symbols;
        }
    }
    all->count = 0;
}

XY_WIDE_PART uint64_t bits_of(double value)
{
    uint64_t bits;
    memcpy(&bits, &value, sizeof bits);
    return bits ^ bits >> 32;
}

XY_WIDE_PART view *find(views *all, double height, double from, double to)
{
    if (all->count == MOST_VIEWS) {
        integrate(all);
        memset(all->slots, 0, sizeof all->slots);
    }
    const uint64_t odd = 0x9e3779b97f4a7c15U,
                   hash = ((bits_of(height) * odd + bits_of(from)) * odd + bits_of(to)) * odd;
    for (size_t slot = (hash >> 40) % SLOTS;; slot = (slot + 1) % SLOTS) {
        if (!all->slots[slot]) {
            all->at[all->count++] = (view){height, from, to, 0, 0};
            all->slots[slot] = (uint16_t)all->count;
        }
        view *own = &all->at[all->slots[slot] - 1];
        if (own->height == height && own->from == from && own->to == to)
            return own;
    }
}

/* Of one edge, from the points before `end` in one group. */
XY_WIDE_PART void add_views(const xy_voronoi *voronoi, const xy_edge *edge, size_t first,
                            size_t end, views *all)
{
    const double reach = reach_of(voronoi->least_distance, all->sigmas[0]),
                 per_grain = 1 / (GRAIN * voronoi->least_distance);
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
        const size_t i = (size_t)__builtin_ctzl(near), sent = first + i,
                     inner = height[i] > 0 ? edge->first : edge->second,
                     outer = edge->first + edge->second - inner;
        /* A mirror image has the same mass. This one reaches further ahead than behind. */
        view *own = find(all, rint(fabs(height[i]) * per_grain),
                         rint((from[i] > -to[i] ? from[i] : -to[i]) * per_grain),
                         rint((to[i] > -from[i] ? to[i] : -from[i]) * per_grain));
        if (own->height == 0)
            continue;
        own->bits += __builtin_popcountl(sent ^ outer) - __builtin_popcountl(sent ^ inner);
        own->symbols += inner == sent;
    }
}

XY_WIDE void xy_voronoi_errors_at(const xy_voronoi *voronoi, const double *sigmas, size_t count,
                                  xy_symbol_errors *errors)
{
    /* Negating a point of X or Y flips fixed bits of its label, the top one among them. So the half
     * with the top bit clear stands for all. */
    const size_t sent = voronoi->points / (voronoi->symmetric ? 2 : 1);
    views all;
    all.sigmas = sigmas;
    all.sigma_count = count;
    all.count = 0;
    all.sums = errors;
    all.least_distance = voronoi->least_distance;
    memset(all.slots, 0, sizeof all.slots);
    memset(errors, 0, count * sizeof *errors);
    for (const xy_edge *edge = voronoi->edge; edge < voronoi->edge + voronoi->edges; edge++)
        for (size_t first = 0; first < sent; first += GROUP)
            add_views(voronoi, edge, first, sent, &all);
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
