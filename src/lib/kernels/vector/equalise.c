/* The equaliser of scalar/equalise.c, with one whole matrix in each lane. */
#include "lib/kernels/vector/vec.h"

typedef struct matrix {
    vcomplex at[XY_MAX_ANTENNAS][XY_MAX_ANTENNAS];
} matrix;

static const vcomplex zero;

/* The inverse, at any scale: the combiner and the gains are ratios. */
VEC_INLINE void invert(matrix *m, size_t size)
{
    if (size == 2) {
        const vfloat first = m->at[0][0].re, second = m->at[1][1].re, scale = 1 / (first + second);
        m->at[0][0].re = second * scale;
        m->at[1][1].re = first * scale;
        m->at[1][0] = vcomplex_scale(m->at[1][0], -scale);
        m->at[0][1] = vcomplex_conj(m->at[1][0]);
        return;
    }
    for (size_t k = 0; k < size; k++) {
        const vfloat pivot = 1 / m->at[k][k].re;
        m->at[k][k] = (vcomplex){vfloat_all(1), {0}};
        for (size_t j = 0; j < size; j++)
            m->at[k][j] = vcomplex_scale(m->at[k][j], pivot);
        for (size_t i = 0; i < size; i++) {
            if (i == k)
                continue;
            const vcomplex factor = {-m->at[i][k].re, -m->at[i][k].im};
            m->at[i][k] = zero;
            for (size_t j = 0; j < size; j++)
                m->at[i][j] = vcomplex_add_product(m->at[i][j], factor, m->at[k][j]);
        }
    }
}

VEC_INLINE void error_covariance(const xy_equaliser_batch *batch, size_t lane, const matrix *e,
                                 matrix *a, size_t nr, size_t streams)
{
    for (size_t i = 0; i < streams; i++) {
        vfloat own = {0};
        for (size_t r = 0; r < nr; r++)
            own = vcomplex_add_power(own, e->at[r][i]);
        const vfloat noise =
            batch->noise / vfloat_max(vfloat_load(batch->power + i * batch->lanes + lane),
                                      vfloat_all(XY_FRONT_LEAST_POWER));
        a->at[i][i] =
            (vcomplex){own + vfloat_max(noise, XY_FRONT_LEAST_NOISE * own + XY_FRONT_NOTHING), {0}};
        for (size_t j = 0; j < i; j++) {
            vcomplex sum = zero;
            for (size_t r = 0; r < nr; r++)
                sum = vcomplex_add_product(sum, vcomplex_conj(e->at[r][i]), e->at[r][j]);
            a->at[i][j] = sum;
            a->at[j][i] = vcomplex_conj(sum);
        }
    }
    invert(a, streams);
}

VEC_INLINE void set_streams(const xy_equaliser_batch *batch, size_t lane, const matrix *e,
                            const matrix *a, size_t nr, size_t streams)
{
    for (size_t i = 0; i < streams; i++) {
        vcomplex row[XY_MAX_ANTENNAS];
        vfloat response = {0};
        for (size_t r = 0; r < nr; r++) {
            row[r] = vcomplex_scale(vcomplex_conj(e->at[r][i]), a->at[i][i].re);
            for (size_t j = 0; j < streams; j++)
                if (j != i)
                    row[r] = vcomplex_add_product(row[r], a->at[i][j], vcomplex_conj(e->at[r][j]));
            response = response + row[r].re * e->at[r][i].re - row[r].im * e->at[r][i].im;
        }
        const vint heard = response > XY_FRONT_NOTHING;
        const vfloat inverse = 1 / response, none = {0};
        for (size_t r = 0; r < nr; r++)
            vcomplex_store(batch->combiner + lane, batch->lanes, i * nr + r,
                           (vcomplex){vfloat_select(heard, row[r].re * inverse, none),
                                      vfloat_select(heard, row[r].im * inverse, none)});
        if (batch->gain)
            vfloat_store(
                batch->gain + i * batch->lanes + lane,
                vfloat_select(heard, vfloat_sqrt(vfloat_abs(response / a->at[i][i].re)), none));
    }
}

VEC_INLINE void solve(xy_equaliser_batch batch, size_t nr, size_t streams)
{
    for (size_t lane = 0; lane < batch.lanes; lane += VEC_FLOATS) {
        matrix e, a;
        for (size_t r = 0; r < nr; r++)
            for (size_t i = 0; i < streams; i++)
                e.at[r][i] = vcomplex_load(batch.effective + lane, batch.lanes, r * streams + i);
        error_covariance(&batch, lane, &e, &a, nr, streams);
        set_streams(&batch, lane, &e, &a, nr, streams);
    }
}

void VEC_KERNEL(equalise)(const xy_equaliser_batch *batch)
{
    /* Constant sizes let the compiler unroll the commonest shapes. */
    if (batch->nr == 2 && batch->streams == 2)
        solve(*batch, 2, 2);
    else if (batch->nr == 4 && batch->streams == 4)
        solve(*batch, 4, 4);
    else
        solve(*batch, batch->nr, batch->streams);
}
