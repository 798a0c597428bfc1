/* The SVD of scalar/svd.c, with one whole matrix in each lane. */
#include <float.h>

#include "lib/kernels/vector/vec.h"

/* A sweep whose turns and correlations are all this small, when squared, leaves their products. */
#define SMALL_TURN 1e-6F

typedef struct column {
    vcomplex entry[2 * XY_MAX_ANTENNAS];
} column;

VEC_INLINE vfloat power_of(const column *a, size_t nt)
{
    vfloat power = {0};
    for (size_t t = 0; t < nt; t++)
        power = vcomplex_add_power(power, a->entry[t]);
    return power;
}

VEC_INLINE vcomplex overlap_of(const column *a, const column *b, size_t nt)
{
    vcomplex sum = {{0}, {0}};
    for (size_t t = 0; t < nt; t++)
        sum = vcomplex_add_product(sum, vcomplex_conj(a->entry[t]), b->entry[t]);
    return sum;
}

typedef struct rotation {
    vfloat cosine;
    vcomplex sine;
    vint needed, large;
} rotation;

/* Lanes that need no rotation get the identity. */
VEC_INLINE rotation find_rotation(const column *a, const column *b, size_t nt)
{
    const vfloat alpha = power_of(a, nt), beta = power_of(b, nt);
    const vcomplex gamma = overlap_of(a, b, nt);
    const vfloat overlap = vcomplex_power(gamma), gap = (beta - alpha) * 0.5F;
    const vint needed = (vfloat_min(alpha, beta) >= XY_JACOBI_FLOOR) &
                        (overlap > XY_JACOBI_TOLERANCE * alpha * beta + FLT_MIN);
    const vfloat root = vfloat_sqrt(gap * gap + overlap), side = vfloat_abs(gap) + root;
    const vfloat inverse = 1 / vfloat_sqrt(2 * root * side);
    return (rotation){vfloat_select(needed, side * inverse, vfloat_all(1)),
                      vcomplex_scale(gamma, (vfloat)(needed & (vint)vfloat_signed(inverse, gap))),
                      needed,
                      needed & (overlap > SMALL_TURN * vfloat_min(alpha * beta, side * side))};
}

VEC_INLINE void rotate(column *a, column *b, const rotation *by, size_t length)
{
    const vcomplex back = {-by->sine.re, by->sine.im};
    for (size_t i = 0; i < length; i++) {
        const vcomplex first = a->entry[i], second = b->entry[i];
        a->entry[i] = vcomplex_add_product(vcomplex_scale(first, by->cosine), second, back);
        b->entry[i] = vcomplex_add_product(vcomplex_scale(second, by->cosine), first, by->sine);
    }
}

/* The pairs meet as in a tournament, so a round's roots and divisions can overlap. Returns whether
 * another sweep is needed. */
VEC_INLINE bool sweep(column *columns, size_t nr, size_t nt, size_t length)
{
    const size_t seats = nr + nr % 2, last = seats - 1;
    vint large = {0};
#pragma GCC unroll 3
    for (size_t round = 0; round < last; round++) {
        rotation cycles[XY_MAX_PAIRS];
        column *first[XY_MAX_PAIRS], *second[XY_MAX_PAIRS];
        for (size_t k = nr % 2; k < seats / 2; k++) {
            first[k] = &columns[round + k - (round + k < last ? 0 : last)];
            second[k] = &columns[!k ? last : round - k + (round < k ? last : 0)];
            cycles[k] = find_rotation(first[k], second[k], nt);
            large |= cycles[k].large;
        }
        for (size_t k = nr % 2; k < seats / 2; k++)
            if (vint_any(cycles[k].needed))
                rotate(first[k], second[k], &cycles[k], length);
    }
    return vint_any(large);
}

VEC_INLINE vfloat largest_of(const float *h, size_t lanes, size_t entries)
{
    vfloat largest = vfloat_all(FLT_MIN);
    for (size_t i = 0; i < 2 * entries; i++)
        largest = vfloat_max(largest, vfloat_abs(vfloat_load(h + i * lanes)));
    return largest;
}

VEC_INLINE void load(const float *h, size_t lanes, vfloat inverse, column *columns, size_t nr,
                     size_t nt)
{
    for (size_t r = 0; r < nr; r++) {
        for (size_t t = 0; t < nt; t++)
            columns[r].entry[t] =
                vcomplex_scale(vcomplex_conj(vcomplex_load(h, lanes, r * nt + t)), inverse);
        for (size_t i = 0; i < nr; i++)
            columns[r].entry[nt + i] = (vcomplex){vfloat_all(i == r ? 1.0F : 0.0F), {0}};
    }
}

VEC_INLINE void swap_where(vint mask, vfloat *a, vfloat *b)
{
    const vfloat first = *a;
    *a = vfloat_select(mask, *b, first);
    *b = vfloat_select(mask, first, *b);
}

VEC_INLINE void sort(column *columns, vfloat *powers, size_t nr, size_t length)
{
    for (size_t i = 0; i < nr; i++)
        for (size_t j = i + 1; j < nr; j++) {
            const vint stronger = powers[j] > powers[i];
            swap_where(stronger, &powers[i], &powers[j]);
            for (size_t k = 0; k < length; k++) {
                swap_where(stronger, &columns[i].entry[k].re, &columns[j].entry[k].re);
                swap_where(stronger, &columns[i].entry[k].im, &columns[j].entry[k].im);
            }
        }
}

VEC_INLINE void decompose(const xy_svd_batch *batch, size_t nr, size_t nt, bool with_u)
{
    const size_t lanes = batch->lanes, length = with_u ? nt + nr : nt;
    for (size_t lane = 0; lane < lanes; lane += VEC_FLOATS) {
        column columns[XY_MAX_ANTENNAS];
        const vfloat scale = largest_of(batch->h + lane, lanes, nr * nt);
        load(batch->h + lane, lanes, 1 / scale, columns, nr, nt);
        for (size_t sweeps = 0; sweeps < XY_JACOBI_SWEEPS && sweep(columns, nr, nt, length);
             sweeps++)
            continue;

        vfloat powers[XY_MAX_ANTENNAS];
        for (size_t k = 0; k < nr; k++)
            powers[k] = power_of(&columns[k], nt);
        sort(columns, powers, nr, length);
        for (size_t k = 0; k < nr; k++) {
            const vfloat norm = vfloat_sqrt(powers[k]);
            const vfloat inverse = 1 / vfloat_max(norm, vfloat_all(XY_JACOBI_FLOOR));
            vfloat_store(batch->values + k * lanes + lane, norm * scale);
            for (size_t t = 0; t < nt; t++)
                vcomplex_store(batch->v + lane, lanes, t * nr + k,
                               vcomplex_scale(columns[k].entry[t], inverse));
            for (size_t r = 0; with_u && r < nr; r++)
                vcomplex_store(batch->u + lane, lanes, r * nr + k, columns[k].entry[nt + r]);
        }
    }
}

VEC_INLINE vcomplex negated(vcomplex a)
{
    return (vcomplex){-a.re, -a.im};
}

/* Keeps the scale and its inverse where the two values will be. */
VEC_INLINE void scale_two(const xy_svd_batch *batch, size_t lane, size_t nt)
{
    const vfloat scale = largest_of(batch->h + lane, batch->lanes, 2 * nt);
    vfloat_store(batch->values + lane, scale);
    vfloat_store(batch->values + batch->lanes + lane, 1 / scale);
}

/* Two columns need one rotation, which can also put the stronger first. This writes it as U. */
VEC_INLINE void rotate_two(const xy_svd_batch *batch, size_t lane, size_t nt)
{
    const size_t lanes = batch->lanes;
    column columns[2];
    load(batch->h + lane, lanes, vfloat_load(batch->values + lanes + lane), columns, 2, nt);
    const vfloat none = {0};
    const vcomplex gamma = overlap_of(&columns[0], &columns[1], nt);
    const vfloat overlap = vcomplex_power(gamma),
                 gap = (power_of(&columns[0], nt) - power_of(&columns[1], nt)) * 0.5F;
    const vfloat side = vfloat_abs(gap) + vfloat_sqrt(gap * gap + overlap) + XY_JACOBI_FLOOR;
    const vfloat inverse = 1 / vfloat_sqrt(side * side + overlap);
    const vint in_order = gap >= 0;
    const vcomplex u = vcomplex_scale((vcomplex){vfloat_select(in_order, side, gamma.re),
                                                 vfloat_select(in_order, none, gamma.im)},
                                      inverse);
    const vcomplex w = vcomplex_scale((vcomplex){vfloat_select(in_order, gamma.re, side),
                                                 vfloat_select(in_order, -gamma.im, none)},
                                      inverse);
    vcomplex_store(batch->u + lane, lanes, 0, u);
    vcomplex_store(batch->u + lane, lanes, 1, (vcomplex){-w.re, w.im});
    vcomplex_store(batch->u + lane, lanes, 2, w);
    vcomplex_store(batch->u + lane, lanes, 3, vcomplex_conj(u));
    /* For finish_square, the determinant waits in V. */
    if (nt == 2)
        vcomplex_store(
            batch->v + lane, lanes, 1,
            vcomplex_add_product(vcomplex_product(columns[0].entry[0], columns[1].entry[1]),
                                 negated(columns[0].entry[1]), columns[1].entry[0]));
}

/* Column k of H^H U, at the scale of the rotation. */
VEC_INLINE column turned_column(const xy_svd_batch *batch, size_t lane, size_t k, size_t nt)
{
    const size_t lanes = batch->lanes;
    const vfloat inverse = vfloat_load(batch->values + lanes + lane);
    column turned;
    for (size_t t = 0; t < nt; t++) {
        vcomplex sum = {{0}, {0}};
        for (size_t r = 0; r < 2; r++)
            sum = vcomplex_add_product(
                sum, vcomplex_conj(vcomplex_load(batch->h + lane, lanes, r * nt + t)),
                vcomplex_load(batch->u + lane, lanes, 2 * r + k));
        turned.entry[t] = vcomplex_scale(sum, inverse);
    }
    return turned;
}

/* U's determinant is 1. So H's gives the product of the values, and the phase of V's second column,
 * which is otherwise fixed by the first. */
VEC_INLINE void finish_square(const xy_svd_batch *batch, size_t lane)
{
    const size_t lanes = batch->lanes;
    const column turned = turned_column(batch, lane, 0, 2);
    const vcomplex determinant = vcomplex_load(batch->v + lane, lanes, 1);
    const vfloat floor = vfloat_all(XY_JACOBI_FLOOR), scale = vfloat_load(batch->values + lane),
                 first = vfloat_sqrt(power_of(&turned, 2)), inverse = 1 / vfloat_max(first, floor),
                 product = vfloat_sqrt(vcomplex_power(determinant));
    const vcomplex phase = vcomplex_scale(determinant, 1 / vfloat_max(product, floor)),
                   upper = vcomplex_scale(turned.entry[0], inverse),
                   lower = vcomplex_scale(turned.entry[1], inverse);
    vcomplex_store(batch->v + lane, lanes, 0, upper);
    vcomplex_store(batch->v + lane, lanes, 1,
                   vcomplex_product(vcomplex_conj(negated(lower)), phase));
    vcomplex_store(batch->v + lane, lanes, 2, lower);
    vcomplex_store(batch->v + lane, lanes, 3, vcomplex_product(vcomplex_conj(upper), phase));
    vfloat_store(batch->values + lane, first * scale);
    vfloat_store(batch->values + lanes + lane, vfloat_min(product * inverse, first) * scale);
}

/* Writes the turned columns as V. What rounding leaves of the stronger in the weaker is projected
 * out. */
VEC_INLINE void turn_two(const xy_svd_batch *batch, size_t lane, size_t nt)
{
    const size_t lanes = batch->lanes;
    const column turned[] = {turned_column(batch, lane, 0, nt), turned_column(batch, lane, 1, nt)};
    const vcomplex left = vcomplex_scale(overlap_of(&turned[0], &turned[1], nt),
                                         -1 / (power_of(&turned[0], nt) + XY_JACOBI_FLOOR));
    for (size_t t = 0; t < nt; t++) {
        vcomplex_store(batch->v + lane, lanes, 2 * t, turned[0].entry[t]);
        vcomplex_store(batch->v + lane, lanes, 2 * t + 1,
                       vcomplex_add_product(turned[1].entry[t], turned[0].entry[t], left));
    }
}

/* Brings column k of V to a length of 1, and returns the length that it had. */
VEC_INLINE vfloat normalise(const xy_svd_batch *batch, size_t lane, size_t k, size_t nt)
{
    column turned;
    for (size_t t = 0; t < nt; t++)
        turned.entry[t] = vcomplex_load(batch->v + lane, batch->lanes, 2 * t + k);
    const vfloat norm = vfloat_sqrt(power_of(&turned, nt)),
                 inverse = 1 / vfloat_max(norm, vfloat_all(XY_JACOBI_FLOOR));
    for (size_t t = 0; t < nt; t++)
        vcomplex_store(batch->v + lane, batch->lanes, 2 * t + k,
                       vcomplex_scale(turned.entry[t], inverse));
    return norm;
}

VEC_INLINE void finish_two(const xy_svd_batch *batch, size_t lane, size_t nt)
{
    const vfloat scale = vfloat_load(batch->values + lane);
    const vfloat first = normalise(batch, lane, 0, nt), second = normalise(batch, lane, 1, nt);
    vfloat_store(batch->values + lane, first * scale);
    vfloat_store(batch->values + batch->lanes + lane, vfloat_min(second, first) * scale);
}

/* Short chains of roots and divisions overlap better than one long one. */
VEC_INLINE void decompose_two(xy_svd_batch batch, size_t nt)
{
    for (size_t lane = 0; lane < batch.lanes; lane += VEC_FLOATS)
        scale_two(&batch, lane, nt);
    for (size_t lane = 0; lane < batch.lanes; lane += VEC_FLOATS)
        rotate_two(&batch, lane, nt);
    for (size_t lane = 0; nt == 2 && lane < batch.lanes; lane += VEC_FLOATS)
        finish_square(&batch, lane);
    for (size_t lane = 0; nt > 2 && lane < batch.lanes; lane += VEC_FLOATS)
        turn_two(&batch, lane, nt);
    for (size_t lane = 0; nt > 2 && lane < batch.lanes; lane += VEC_FLOATS)
        finish_two(&batch, lane, nt);
}

void VEC_KERNEL(svd)(const xy_svd_batch *batch)
{
    /* Constant sizes let the compiler unroll the commonest shapes. */
    if (batch->nr == 2 && batch->nt == 2)
        decompose_two(*batch, 2);
    else if (batch->nr == 2)
        decompose_two(*batch, batch->nt);
    else if (batch->nr == 4 && batch->nt == 4 && batch->forgoes_u)
        decompose(batch, 4, 4, false);
    else if (batch->nr == 4 && batch->nt == 4)
        decompose(batch, 4, 4, true);
    else if (batch->nr == 8)
        decompose(batch, 8, 8, true);
    else
        decompose(batch, batch->nr, batch->nt, !batch->forgoes_u);
}
