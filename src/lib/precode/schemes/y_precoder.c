/* y-precoder: the share that maximises the minimum distance on this channel (Theorem 3). */
#include <math.h>

#include "lib/precode/scheme.h"

static double size_squared_less_one(const xy_shape *shape)
{
    return ldexp(1, 2 * (int)xy_bits_per_stream(shape)) - 1;
}

/* Here the share jumps from 3/4 to 0, and the error rate jumps with it. */
static double settles_at(const xy_shape *shape)
{
    return sqrt(size_squared_less_one(shape) / 3);
}

static xy_codebook design(const xy_shape *shape, size_t pair, double beta)
{
    (void)pair;
    xy_codebook codebook = {.kind = XY_CODEBOOK_Y, .bits = xy_bits_per_stream(shape)};
    if (beta < settles_at(shape)) /* (58) */
        codebook.share = beta * beta / (beta * beta + size_squared_less_one(shape) / 9);
    return codebook;
}

const xy_scheme xy_scheme_y_precoder = {
    .name = "y-precoder",
    .family = &xy_paired_family,
    .pairs = {.kind = XY_CODEBOOK_Y, .design = design, .settles_at = settles_at},
};
