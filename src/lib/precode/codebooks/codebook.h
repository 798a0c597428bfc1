/* A real two-dimensional codebook: what the in-phase (or quadrature) parts of a pair carry. */
#ifndef XY_LIB_PRECODE_CODEBOOKS_CODEBOOK_H
#define XY_LIB_PRECODE_CODEBOOKS_CODEBOOK_H

#include <stdbool.h>
#include <stddef.h>

enum { XY_MAX_CODEBOOK_BITS = 8, XY_MAX_POINTS = 1 << XY_MAX_CODEBOOK_BITS };

typedef enum xy_codebook_kind { XY_CODEBOOK_X, XY_CODEBOOK_Y, XY_CODEBOOK_LISTED } xy_codebook_kind;

typedef struct xy_point {
    double strong, weak;
} xy_point;

/* X is the paper's rotated grid (33), widened: the two PAM sizes may differ, and so may the power
 * on the two subchannels. Y is the paper's zigzag (47). */
/* NOLINTNEXTLINE(clang-analyzer-optin.performance.Padding): the order is for the reader. */
typedef struct xy_codebook {
    xy_codebook_kind kind;
    size_t bits;
    double share; /* the part of the power on the weak subchannel */

    /* For X: */
    double angle;    /* in radians */
    size_t row_bits; /* of `bits`, those of the second symbol */
    bool staggered;  /* odd rows lie half a column on from even ones */
    bool snaked;     /* one Gray code runs through all the columns, in place of one on each axis */

    const xy_point *points; /* of a listed one: by their labels, at a mean power of 1 */
} xy_codebook;

/* A codebook at a mean power of 1, as columns and rows that are centred on 0. */
typedef struct xy_lattice {
    size_t columns, rows;
    xy_point per_column, per_row;
    double stagger; /* in columns: odd rows move by this, and even rows against it */
} xy_lattice;

/* The paper's X codebook: two equal PAM symbols at equal power. */
static inline xy_codebook xy_rotation(size_t bits, double angle)
{
    return (xy_codebook){XY_CODEBOOK_X, bits, .share = 0.5, .angle = angle, .row_bits = bits / 2};
}

/* Points along the strong axis: the first PAM size for X, and the whole codebook for Y. */
static inline size_t xy_codebook_size(const xy_codebook *codebook)
{
    return (size_t)1 << (codebook->bits - codebook->row_bits);
}

/* For Y, `per_row` is the place of the odd points on the weak axis. */
xy_lattice xy_codebook_lattice(const xy_codebook *codebook);

/* All the points, by their labels. */
void xy_codebook_points(const xy_codebook *codebook, xy_point *points);

/* A number below XY_PLACES for each point. Unless the points are listed, two of them lie as far
 * apart as two others, and in the same direction, if their numbers differ by as much. */
enum { XY_PLACES = 4 * XY_MAX_POINTS };
size_t xy_codebook_place(const xy_codebook *codebook, size_t label);

/* Level `index` of `size` levels that are one apart and centred on 0. */
static inline double xy_centred(size_t index, size_t size)
{
    return (double)index - (double)(size - 1) / 2;
}

/* The mean power of those levels. */
static inline double xy_centred_power(size_t size)
{
    return (double)(size * size - 1) / 12;
}

/* In how many bits the Gray codes of two indices differ. */
static inline int xy_gray_distance(size_t a, size_t b)
{
    return __builtin_popcountl((a ^ b) ^ ((a ^ b) >> 1));
}

/* The index whose Gray code is `label`, for up to eight bits. */
static inline size_t xy_gray_index(size_t label)
{
    label ^= label >> 4;
    label ^= label >> 2;
    return label ^ (label >> 1);
}

#endif
