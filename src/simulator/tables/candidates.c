#include "simulator/tables/candidates.h"

#include "lib/base/maths.h"
#include "lib/precode/theory/region_rates.h"

#define MOST_ANGLE (XY_PI / 3)
#define MOST_SHARE 0.9

typedef struct trial {
    xy_codebook codebook;
    double wrong_bits;
} trial;

typedef struct conditions {
    double beta, sigma;
} conditions;

static _Thread_local xy_voronoi regions;

static trial better(trial best, xy_codebook codebook, const conditions *at)
{
    codebook.angle = xy_rounded(xy_clamp(codebook.angle, -MOST_ANGLE, MOST_ANGLE), 1e-5);
    codebook.share = xy_rounded(xy_clamp(codebook.share, 0, MOST_SHARE), 1e-4);
    xy_voronoi_build(&regions, &codebook, at->beta);
    const double wrong_bits = xy_voronoi_errors(&regions, at->sigma).bits;
    return wrong_bits < best.wrong_bits * (1 - 1e-4) ? (trial){codebook, wrong_bits} : best;
}

/* The angle at which each row lies `shear` columns on from the last, along the strong axis. */
static double angle_for(const xy_codebook *codebook, double shear)
{
    return atan(shear * sqrt(xy_centred_power((size_t)1 << codebook->row_bits) /
                             xy_centred_power(xy_codebook_size(codebook))));
}

static trial polish(trial best, const conditions *at)
{
    double turn = angle_for(&best.codebook, 0.06), tilt = 0.2;
    while (tilt > 0.02) {
        const trial before = best;
        for (int way = 0; way < 4; way++) {
            xy_codebook near = best.codebook;
            if (way < 2)
                near.angle += way ? turn : -turn;
            else
                near.share *= way == 2 ? 1 + tilt : 1 / (1 + tilt);
            best = better(best, near, at);
        }
        if (best.wrong_bits > 0.999 * before.wrong_bits) {
            turn /= 2;
            tilt /= 2;
        }
    }
    return best;
}

static trial best_of_form(xy_codebook form, trial best, const conditions *at)
{
    static const double shears[] = {0, 0.0625, 0.125, 0.25, 0.29, 0.375, 0.42, 0.5, 0.7, 1};
    static const double shares[] = {0.03, 0.1, 0.2, 0.35, 0.5, 0.7};
    for (size_t i = 0; i < (form.staggered ? 1 : XY_COUNT(shears)); i++) {
        trial start = {form, INFINITY};
        form.angle = angle_for(&form, shears[i]);
        for (size_t j = 0; j < XY_COUNT(shares); j++) {
            form.share = shares[j];
            start = better(start, form, at);
        }
        /* Polishing does not make up for more than this. */
        if (start.wrong_bits < 2.5 * best.wrong_bits) {
            start = polish(start, at);
            best = start.wrong_bits < best.wrong_bits * (1 - 1e-4) ? start : best;
        }
    }
    return best;
}

static double sigma_for(const xy_codebook *codebook, double beta, double ber)
{
    xy_voronoi_build(&regions, codebook, beta);
    double low = 1e-4, high = 2;
    while (high / low > 1.005) {
        const double sigma = sqrt(low * high);
        const double wrong_bits = xy_voronoi_errors(&regions, sigma).bits;
        *(wrong_bits < ber * (double)codebook->bits ? &low : &high) = sigma;
    }
    return low;
}

xy_codebook xy_best_codebook(size_t bits, double beta, double ber)
{
    /* Plain QAM sets the working SNR, which is within a dB or two of the best codebook's. */
    conditions at = {beta, 0};
    trial best = {.wrong_bits = ber * (double)bits};
    for (size_t row_bits = 0; 2 * row_bits <= bits; row_bits++) {
        xy_codebook plain = {XY_CODEBOOK_X, bits, .row_bits = row_bits};
        const double weak = beta * beta * xy_centred_power((size_t)1 << row_bits);
        plain.share = weak / (weak + xy_centred_power(xy_codebook_size(&plain)));
        plain.share = xy_rounded(fmin(plain.share, MOST_SHARE), 1e-4);
        const double sigma = sigma_for(&plain, beta, ber);
        if (sigma > at.sigma) {
            at.sigma = sigma;
            best.codebook = plain;
        }
    }
    /* More than a bit either way from that split is never better. */
    const size_t split = best.codebook.row_bits;
    for (size_t row_bits = xy_max(split, 2) - 1; row_bits <= xy_min(split + 1, bits / 2);
         row_bits++) {
        const xy_codebook form = {XY_CODEBOOK_X, bits, .row_bits = row_bits};
        xy_codebook snaked = form, staggered = form;
        snaked.snaked = staggered.staggered = true;
        best = best_of_form(snaked, best_of_form(form, best, &at), &at);
        /* With two rows, a stagger is a shear. */
        best = row_bits > 1 ? best_of_form(staggered, best, &at) : best;
    }
    return best.codebook;
}
