/* y-exact: the share that gives the least exact BER on this channel at this SNR, which the paper
 * leaves open (its Fig. 11). */
#include "lib/base/maths.h"
#include "lib/precode/codebooks/menu.h"
#include "lib/precode/scheme.h"

#include "lib/precode/tables/y_exact_menu.inc"

static const size_t entries = XY_COUNT(shares);

static xy_codebook entry(const xy_shape *shape, size_t index)
{
    return (xy_codebook){XY_CODEBOOK_Y, xy_bits_per_stream(shape), .share = shares[index]};
}

static void pick(const xy_shape *shape, const double *snr, xy_pick *picks)
{
    for (size_t pair = 0; pair < shape->streams / 2; pair++) {
        const xy_menu_row *row =
            xy_menu_row_at(rows, xy_bits_per_stream(shape),
                           xy_menu_step(snr[pair], snr[shape->streams - 1 - pair]));
        picks[pair] =
            (xy_pick){xy_menu_entry(row, (float)(2 * snr[pair] / (double)shape->streams)), 1};
    }
}

const xy_scheme xy_scheme_y_exact = {
    .name = "y-exact",
    .family = &xy_paired_family,
    .pairs = {.kind = XY_CODEBOOK_Y, .entries = &entries, .entry = entry, .pick = pick},
};
