/* How singular values are spaced between the largest and the smallest, for a given condition
 * number. Users call it the profile. With one or two streams, all the spacings are the same. */
#ifndef XY_MODEM_PHY_SPACING_H
#define XY_MODEM_PHY_SPACING_H

#include <stddef.h>

#include "xylink/precode.h"

typedef enum xy_spacing {
    XY_SPACING_EVEN,     /* in dB */
    XY_SPACING_RAYLEIGH, /* the medians of i.i.d. Rayleigh matrices of that condition number */
    XY_SPACING_NATIVE,   /* the channel's own: only the weakest moves, and none stays under it */
    XY_SPACINGS
} xy_spacing;

#define XY_SPACING_CHOICES "even, rayleigh, native"

const char *xy_spacing_name(xy_spacing spacing);

enum { XY_SPACING_KNOTS = 17 };

typedef struct xy_spacing_table {
    size_t streams;
    /* Rayleigh's median of ln(first value / value k), at each of a few condition numbers. */
    double log_ratios[XY_SPACING_KNOTS][XY_MAX_ANTENNAS];
} xy_spacing_table;

/* For 1 <= streams <= min(nr, nt). It is seeded, so both ends of a link get the same table. Three
 * or more streams take some milliseconds, so make it before the samples flow. */
void xy_spacing_table_make(xy_spacing_table *table, size_t nr, size_t nt, size_t streams);

/* The table's `streams` values, largest first. The first over the last is `cond`, which is at least
 * 1, and their squares sum to `power`. `native` holds the channel's own values, largest first, and
 * is read only for XY_SPACING_NATIVE. */
void xy_spaced_values(const xy_spacing_table *table, xy_spacing spacing, double cond,
                      const double *native, double power, double *values);

#endif
