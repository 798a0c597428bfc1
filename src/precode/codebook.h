/* A real two-dimensional codebook: what the in-phase (or quadrature) parts of a pair carry. */
#ifndef XY_PRECODE_CODEBOOK_H
#define XY_PRECODE_CODEBOOK_H

#include <stddef.h>

enum { XY_MAX_CODEBOOK_BITS = 8, XY_MAX_POINTS = 1 << XY_MAX_CODEBOOK_BITS };

typedef enum xy_codebook_kind { XY_CODEBOOK_X, XY_CODEBOOK_Y } xy_codebook_kind;

typedef struct xy_codebook {
    xy_codebook_kind kind;
    size_t bits;
    double angle; /* X: the rotation of two PAM symbols, in radians (33) */
    double share; /* Y: the part of the power on the weak subchannel (47) */
} xy_codebook;

typedef struct xy_point {
    double strong, weak;
} xy_point;

/* Points along the strong axis: the PAM size for X, and the whole codebook for Y. */
size_t xy_codebook_size(const xy_codebook *codebook);

/* The distance between neighbours along that axis, at a mean power of 1. */
double xy_codebook_step(const xy_codebook *codebook);

/* The point with this Gray label, at a mean power of 1. */
xy_point xy_codebook_point(const xy_codebook *codebook, size_t label);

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

/* The index whose Gray code is `label`, for up to eight bits. */
static inline size_t xy_gray_index(size_t label)
{
    label ^= label >> 4;
    label ^= label >> 2;
    return label ^ (label >> 1);
}

#endif
