/* Sorting numbers, for medians and other quantiles. */
#ifndef XY_FILES_CHANNEL_SETS_SORT_H
#define XY_FILES_CHANNEL_SETS_SORT_H

#include <stdlib.h>

static inline int xy_ascending(const void *a, const void *b)
{
    return (*(const double *)a > *(const double *)b) - (*(const double *)a < *(const double *)b);
}

/* None may be NaN. */
static inline void xy_sort(double *values, size_t count)
{
    qsort(values, count, sizeof *values, xy_ascending);
}

#endif
