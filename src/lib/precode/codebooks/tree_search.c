#include "lib/precode/codebooks/tree_search.h"

#include "lib/base/wide.h"

_Static_assert((int)XY_MOST_REAL_AXES == XY_LANE_GROUP, "the axes are worked on as lanes");

/* Of the squared distance, after a search that has found nothing. */
#define WIDENING 1.4F

void xy_triangle_make(const xy_matrix *lower, size_t streams, size_t size, xy_triangle *triangle)
{
    triangle->axes = 2 * streams;
    triangle->size = (int)size;
    for (size_t i = 0; i < streams; i++) {
        for (size_t j = 0; j < streams; j++) {
            const xy_cf entry = j >= i ? (xy_cf)lower->at[j][i] : 0;
            triangle->at[2 * i][2 * j] = triangle->at[2 * i + 1][2 * j + 1] = crealf(entry);
            triangle->at[2 * i][2 * j + 1] = -cimagf(entry);
            triangle->at[2 * i + 1][2 * j] = cimagf(entry);
        }
        const float own = triangle->at[2 * i][2 * i];
        triangle->inverse[2 * i] = triangle->inverse[2 * i + 1] = own > 1e-30F ? 1 / own : 0;
    }
    for (size_t i = 0; i < 2 * streams; i++)
        for (size_t j = 0; j < XY_MOST_REAL_AXES; j++)
            triangle->columns[i][j] = j <= i ? triangle->at[j][i] : 0;
}

/* One axis of the search. The levels from `low` to `high` have been tried. */
typedef struct node {
    _Alignas(64) float rest[XY_MOST_REAL_AXES]; /* what the axes above have left to explain */
    float centre, above;                        /* in levels; the distance so far */
    int level, low, high;
} node;

XY_WIDE_PART void enter(const xy_triangle *triangle, size_t axis, float rest, float above,
                        node *own)
{
    const float centre = rest * triangle->inverse[axis], top = (float)(triangle->size - 1),
                positive = centre > 0 ? centre : 0;
    own->centre = centre;
    own->above = above;
    own->level = own->low = own->high = (int)((positive < top ? positive : top) + 0.5F);
}

/* To the nearest level that has not been tried. False if there is none. */
XY_WIDE_PART bool advance(node *own, int size)
{
    const bool up = (own->low == 0) |
                    ((own->high < size - 1) & (2 * own->centre > (float)(own->low + own->high)));
    own->high += up;
    own->low -= !up;
    own->level = up ? own->high : own->low;
    return own->high < size;
}

/* Lower `least` to the nearest point's distance, if one lies within it. */
XY_WIDE static size_t search_within(const xy_triangle *triangle, node *path, float *least,
                                    size_t most_steps, int *levels)
{
    const size_t axes = triangle->axes;
    size_t axis = axes - 1, steps = 0;
    float bound = *least;
    enter(triangle, axis, path[axis].rest[axis], 0, &path[axis]);
    for (; axis < axes && steps < most_steps; steps++) {
        const node *own = &path[axis];
        const float level = (float)own->level, *column = triangle->columns[axis],
                    miss = own->rest[axis] - column[axis] * level,
                    distance = own->above + miss * miss;
        if (distance < bound && axis > 0) {
            axis--;
            XY_EACH_LANE (i)
                path[axis].rest[i] = own->rest[i] - column[i] * level;
            enter(triangle, axis, own->rest[axis] - column[axis] * level, distance, &path[axis]);
            continue;
        }
        for (size_t i = 0; distance < bound && i < axes; i++)
            levels[i] = path[i].level;
        bound = distance < bound ? distance : bound;
        /* The other levels of this axis lie further off. */
        for (axis++; axis < axes && !advance(&path[axis], triangle->size);)
            axis++;
    }
    *least = bound;
    return steps;
}

size_t xy_tree_search(const xy_triangle *triangle, const float *heard, float likely,
                      size_t most_steps, int *levels)
{
    enum { MOST_WIDENINGS = 8 };
    node path[XY_MOST_REAL_AXES];
    memset(levels, 0, triangle->axes * sizeof *levels);
    for (size_t i = 0; i < XY_MOST_REAL_AXES; i++)
        path[triangle->axes - 1].rest[i] = i < triangle->axes ? heard[i] : 0;
    for (size_t steps = 0, tries = 1;; tries++) {
        float least = likely;
        steps += search_within(triangle, path, &least, most_steps - steps, levels);
        if (least < likely || !(likely < INFINITY))
            return steps;
        likely = tries < MOST_WIDENINGS ? likely * WIDENING : INFINITY;
    }
}
