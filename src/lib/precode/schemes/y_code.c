/* y-code: fixed shares, the best for square Rayleigh channels at a BER of 1e-3. */
#include "lib/precode/scheme.h"

/* [streams / 2 - 1][bits per stream - 1][pair, outermost first] */
static const double shares[XY_MAX_PAIRS][XY_MAX_CODEBOOK_BITS][XY_MAX_PAIRS] = {
#include "lib/precode/tables/y_code_shares.inc"
};

static xy_codebook design(const xy_shape *shape, size_t pair, double beta)
{
    (void)beta;
    const size_t bits = xy_bits_per_stream(shape);
    return (xy_codebook){.kind = XY_CODEBOOK_Y,
                         .bits = bits,
                         .share = shares[shape->streams / 2 - 1][bits - 1][pair]};
}

const xy_scheme xy_scheme_y_code = {
    .name = "y-code",
    .family = &xy_paired_family,
    .traits = XY_TAKES_VALUES,
    .pairs = {.kind = XY_CODEBOOK_Y, .design = design},
};
