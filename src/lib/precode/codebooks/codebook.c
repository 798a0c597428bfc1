#include "lib/precode/codebooks/codebook.h"

#include <math.h>
#include <string.h>

/* The step that gives levels of this mean power a power of 1. */
static double step_for(double power)
{
    return power > 0 ? 1 / sqrt(power) : 0;
}

xy_lattice xy_codebook_lattice(const xy_codebook *codebook)
{
    xy_lattice lattice = {xy_codebook_size(codebook), (size_t)1 << codebook->row_bits,
                          .stagger = codebook->staggered ? 0.25 : 0};
    const double across =
        step_for(xy_centred_power(lattice.columns) + lattice.stagger * lattice.stagger);
    const double up = step_for(xy_centred_power(lattice.rows));
    double strong = sqrt(1 - codebook->share), weak = sqrt(codebook->share);
    if (codebook->kind == XY_CODEBOOK_Y) {
        lattice.per_column.strong = strong * across;
        lattice.per_row.weak = weak;
        return lattice;
    }
    /* The stagger correlates the two symbols a little, which moves the power. */
    const double cosine = cos(codebook->angle), sine = sin(codebook->angle);
    const double power =
        1 + cosine * sine * lattice.stagger * across * up * (1 - 2 * codebook->share);
    strong /= sqrt(power);
    weak /= sqrt(power);
    lattice.per_column = (xy_point){strong * cosine * across, -weak * sine * across};
    lattice.per_row = (xy_point){strong * sine * up, weak * cosine * up};
    return lattice;
}

static size_t column_of(const xy_codebook *codebook, size_t label)
{
    return xy_gray_index(label >> codebook->row_bits);
}

static size_t row_of(const xy_codebook *codebook, size_t label)
{
    const size_t mask = ((size_t)1 << codebook->row_bits) - 1;
    return codebook->snaked ? xy_gray_index(label) & mask : xy_gray_index(label & mask);
}

size_t xy_codebook_place(const xy_codebook *codebook, size_t label)
{
    if (codebook->kind == XY_CODEBOOK_LISTED)
        return label;
    const size_t column = column_of(codebook, label), row = row_of(codebook, label);
    /* Each coordinate has room for its differences of either sign. */
    return codebook->kind == XY_CODEBOOK_Y
               ? 4 * column + column % 2
               : ((2 * column + (codebook->staggered ? row % 2 : 0)) << (codebook->row_bits + 1)) +
                     row;
}

void xy_codebook_points(const xy_codebook *codebook, xy_point *points)
{
    if (codebook->kind == XY_CODEBOOK_LISTED) {
        memcpy(points, codebook->points, sizeof *points << codebook->bits);
        return;
    }
    const xy_lattice lattice = xy_codebook_lattice(codebook);
    for (size_t label = 0; label < lattice.columns * lattice.rows; label++) {
        const size_t column = column_of(codebook, label), row = row_of(codebook, label);
        const double across =
            xy_centred(column, lattice.columns) + (row % 2 ? 1 : -1) * lattice.stagger;
        const double up =
            codebook->kind == XY_CODEBOOK_Y ? (column % 2 ? 1 : -1) : xy_centred(row, lattice.rows);
        points[label] = (xy_point){across * lattice.per_column.strong + up * lattice.per_row.strong,
                                   across * lattice.per_column.weak + up * lattice.per_row.weak};
    }
}
