#include "lib/precode/codebooks/tree_search.h"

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
}

/* One axis of the search. The levels from `low` to `high` have been tried. */
typedef struct node {
    float rest, centre, above; /* what is left to explain; in levels; the distance so far */
    int level, low, high;
} node;

static void enter(const xy_triangle *triangle, const float *heard, size_t axis, float above,
                  node *path)
{
    float rest = heard[axis];
    for (size_t j = axis + 1; j < triangle->axes; j++)
        rest -= triangle->at[axis][j] * (float)path[j].level;
    const float centre = rest * triangle->inverse[axis];
    const int level = (int)xy_clamp(centre + 0.5F, 0, triangle->size - 1);
    path[axis] = (node){rest, centre, above, level, level, level};
}

/* To the nearest level that has not been tried. False if there is none. */
static bool advance(node *own, int size)
{
    if (own->low == 0 && own->high == size - 1)
        return false;
    const bool up =
        own->low == 0 || (own->high < size - 1 && 2 * own->centre > (float)(own->low + own->high));
    own->level = up ? ++own->high : --own->low;
    return true;
}

void xy_tree_search(const xy_triangle *triangle, const float *heard, size_t most_nodes, int *levels)
{
    node path[XY_MOST_REAL_AXES] = {0};
    float least = INFINITY;
    size_t axis = triangle->axes - 1;
    memset(levels, 0, triangle->axes * sizeof *levels);
    enter(triangle, heard, axis, 0, path);
    for (size_t nodes = 0; axis < triangle->axes && nodes < most_nodes; nodes++) {
        const float miss = path[axis].rest - triangle->at[axis][axis] * (float)path[axis].level,
                    distance = path[axis].above + miss * miss;
        if (distance < least && axis > 0) {
            enter(triangle, heard, --axis, distance, path);
            continue;
        }
        for (size_t i = 0; distance < least && i < triangle->axes; i++)
            levels[i] = path[i].level;
        least = distance < least ? distance : least;
        /* The other levels of this axis lie further off. */
        for (axis++; axis < triangle->axes && !advance(&path[axis], triangle->size);)
            axis++;
    }
}
