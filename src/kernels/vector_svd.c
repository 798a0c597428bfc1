/* The SVD of scalar_svd.c, with one whole matrix in each lane. */
#include <float.h>

#include "kernels/vec.h"

typedef struct column {
    vcomplex entry[2 * XY_MAX_ANTENNAS];
} column;

VEC_INLINE vfloat power_of(const column *a, size_t nt)
{
    vfloat power = {0};
    for (size_t t = 0; t < nt; t++)
        power += vcomplex_power(a->entry[t]);
    return power;
}

/* Lanes that need no rotation get the identity. */
VEC_INLINE bool rotate(column *a, column *b, size_t nr, size_t nt)
{
    const vfloat alpha = power_of(a, nt), beta = power_of(b, nt);
    vcomplex gamma = {{0}, {0}};
    for (size_t t = 0; t < nt; t++)
        gamma = vcomplex_add_product(gamma, vcomplex_conj(a->entry[t]), b->entry[t]);
    const vfloat overlap = vcomplex_power(gamma);
    const vint needed = (vfloat_min(alpha, beta) >= XY_JACOBI_FLOOR) &
                        (overlap > XY_JACOBI_TOLERANCE * alpha * beta + FLT_MIN);
    if (!vint_any(needed))
        return false;

    const vfloat gap = (beta - alpha) * 0.5F;
    const vfloat divisor = gap + vfloat_signed(vfloat_sqrt(gap * gap + overlap), gap);
    const vcomplex tangent = vcomplex_scale(gamma, vfloat_select(needed, 1 / divisor, (vfloat){0}));
    const vfloat cosine = 1 / vfloat_sqrt(1 + vcomplex_power(tangent));
    const vcomplex sine = vcomplex_scale(tangent, cosine), back = {-sine.re, sine.im};
    for (size_t i = 0; i < nt + nr; i++) {
        const vcomplex first = a->entry[i], second = b->entry[i];
        a->entry[i] = vcomplex_add_product(vcomplex_scale(first, cosine), second, back);
        b->entry[i] = vcomplex_add_product(vcomplex_scale(second, cosine), first, sine);
    }
    return true;
}

VEC_INLINE vfloat load(const float *h, size_t lanes, column *columns, size_t nr, size_t nt)
{
    vfloat scale = vfloat_all(FLT_MIN);
    for (size_t i = 0; i < 2 * nr * nt; i++)
        scale = vfloat_max(scale, vfloat_abs(vfloat_load(h + i * lanes)));
    const vfloat inverse = 1 / scale;
    for (size_t r = 0; r < nr; r++) {
        for (size_t t = 0; t < nt; t++)
            columns[r].entry[t] =
                vcomplex_scale(vcomplex_conj(vcomplex_load(h, lanes, r * nt + t)), inverse);
        for (size_t i = 0; i < nr; i++)
            columns[r].entry[nt + i] = (vcomplex){vfloat_all(i == r ? 1.0F : 0.0F), {0}};
    }
    return scale;
}

VEC_INLINE void swap_where(vint mask, vfloat *a, vfloat *b)
{
    const vfloat first = *a;
    *a = vfloat_select(mask, *b, first);
    *b = vfloat_select(mask, first, *b);
}

VEC_INLINE void sort(column *columns, vfloat *powers, size_t nr, size_t nt)
{
    for (size_t i = 0; i < nr; i++)
        for (size_t j = i + 1; j < nr; j++) {
            const vint stronger = powers[j] > powers[i];
            swap_where(stronger, &powers[i], &powers[j]);
            for (size_t k = 0; k < nt + nr; k++) {
                swap_where(stronger, &columns[i].entry[k].re, &columns[j].entry[k].re);
                swap_where(stronger, &columns[i].entry[k].im, &columns[j].entry[k].im);
            }
        }
}

VEC_INLINE void decompose(const xy_svd_batch *batch, size_t nr, size_t nt)
{
    const size_t lanes = batch->lanes;
    for (size_t lane = 0; lane < lanes; lane += VEC_FLOATS) {
        column columns[XY_MAX_ANTENNAS];
        const vfloat scale = load(batch->h + lane, lanes, columns, nr, nt);
        bool moved = true;
        for (size_t sweep = 0; moved && sweep < XY_JACOBI_SWEEPS; sweep++) {
            moved = false;
            for (size_t i = 0; i < nr; i++)
                for (size_t j = i + 1; j < nr; j++)
                    moved |= rotate(&columns[i], &columns[j], nr, nt);
        }

        vfloat powers[XY_MAX_ANTENNAS];
        for (size_t k = 0; k < nr; k++)
            powers[k] = power_of(&columns[k], nt);
        sort(columns, powers, nr, nt);
        for (size_t k = 0; k < nr; k++) {
            const vfloat norm = vfloat_sqrt(powers[k]);
            const vfloat inverse = 1 / vfloat_max(norm, vfloat_all(XY_JACOBI_FLOOR));
            vfloat_store(batch->values + k * lanes + lane, norm * scale);
            for (size_t t = 0; t < nt; t++)
                vcomplex_store(batch->v + lane, lanes, t * nr + k,
                               vcomplex_scale(columns[k].entry[t], inverse));
            for (size_t r = 0; r < nr; r++)
                vcomplex_store(batch->u + lane, lanes, r * nr + k, columns[k].entry[nt + r]);
        }
    }
}

void VEC_KERNEL(svd)(const xy_svd_batch *batch)
{
    /* Constant sizes let the compiler unroll the commonest shapes. */
    if (batch->nr == 2 && batch->nt == 2)
        decompose(batch, 2, 2);
    else if (batch->nr == 4 && batch->nt == 4)
        decompose(batch, 4, 4);
    else
        decompose(batch, batch->nr, batch->nt);
}
