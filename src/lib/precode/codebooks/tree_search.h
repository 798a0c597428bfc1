/* Exact ML decisions on square QAM symbols that a channel has mixed: a depth-first sphere decoder,
 * in Schnorr and Euchner's order. */
#ifndef XY_LIB_PRECODE_CODEBOOKS_TREE_SEARCH_H
#define XY_LIB_PRECODE_CODEBOOKS_TREE_SEARCH_H

#include "lib/base/algebra/matrix.h"

enum { XY_MOST_REAL_AXES = 2 * XY_MAX_ANTENNAS };

/* The channel after its QR, in QAM steps. Stream k has the real axes 2k and 2k + 1. */
typedef struct xy_triangle {
    size_t axes;
    int size;                                       /* levels on each axis, which count from 0 */
    float at[XY_MOST_REAL_AXES][XY_MOST_REAL_AXES]; /* upper */
    float columns[XY_MOST_REAL_AXES][XY_MOST_REAL_AXES]; /* its transpose */
    float inverse[XY_MOST_REAL_AXES];                    /* of the diagonal; 0 where that is 0 */
} xy_triangle;

/* From the transpose of a complex triangle, as xy_matrix_lq gives it for a channel's columns. */
void xy_triangle_make(const xy_matrix *lower, size_t streams, size_t size, xy_triangle *triangle);

/* The levels whose image lies nearest to `heard`; or the best that `most_steps` have found. It
 * looks within the squared distance `likely` first, which only saves time. Returns the steps taken.
 */
size_t xy_tree_search(const xy_triangle *triangle, const float *heard, float likely,
                      size_t most_steps, int *levels);

#endif
