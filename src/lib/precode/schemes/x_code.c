/* x-code: one fixed rotation, atan(1 / M), which is what the search in (36) finds. */
#include <math.h>

#include "lib/precode/scheme.h"

static xy_codebook design(const xy_shape *shape, size_t pair, double beta)
{
    (void)pair;
    (void)beta;
    const size_t bits = xy_bits_per_stream(shape);
    return xy_rotation(bits, atan(ldexp(1, -(int)bits / 2)));
}

const xy_scheme xy_scheme_x_code = {
    .name = "x-code",
    .family = &xy_paired_family,
    .traits = XY_TAKES_VALUES,
    .pairs = {.kind = XY_CODEBOOK_X, .design = design},
};
