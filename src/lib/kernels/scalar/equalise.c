/* With E the effective channel and A = (E^H E + N0 diag(1 / p))^-1, the combiner's row i is that of
 * A E^H, over its own response to stream i. */
#include "lib/base/maths.h"
#include "lib/kernels/levels.h"

typedef struct matrix {
    xy_cf at[XY_MAX_ANTENNAS][XY_MAX_ANTENNAS];
} matrix;

/* Gauss-Jordan in place. A Hermitian positive definite matrix needs no pivoting. */
static void invert(matrix *m, size_t size)
{
    for (size_t k = 0; k < size; k++) {
        const float pivot = 1 / crealf(m->at[k][k]);
        m->at[k][k] = 1;
        for (size_t j = 0; j < size; j++)
            m->at[k][j] *= pivot;
        for (size_t i = 0; i < size; i++) {
            if (i == k)
                continue;
            const xy_cf factor = -m->at[i][k];
            m->at[i][k] = 0;
            for (size_t j = 0; j < size; j++)
                m->at[i][j] += xy_mul(factor, m->at[k][j]);
        }
    }
}

static void error_covariance(const xy_equaliser_batch *batch, size_t lane, const matrix *e,
                             matrix *a)
{
    for (size_t i = 0; i < batch->streams; i++) {
        for (size_t j = 0; j < batch->streams; j++) {
            a->at[i][j] = 0;
            for (size_t r = 0; r < batch->nr; r++)
                a->at[i][j] += xy_mul_conj(e->at[r][j], e->at[r][i]);
        }
        const float own = crealf(a->at[i][i]);
        const float noise =
            batch->noise / fmaxf(batch->power[i * batch->lanes + lane], XY_FRONT_LEAST_POWER);
        a->at[i][i] = own + fmaxf(noise, XY_FRONT_LEAST_NOISE * own + XY_FRONT_NOTHING);
    }
    invert(a, batch->streams);
}

static void set_stream(const xy_equaliser_batch *batch, size_t lane, size_t i, const matrix *e,
                       const matrix *a)
{
    xy_cf row[XY_MAX_ANTENNAS];
    float response = 0;
    for (size_t r = 0; r < batch->nr; r++) {
        row[r] = 0;
        for (size_t j = 0; j < batch->streams; j++)
            row[r] += xy_mul_conj(a->at[i][j], e->at[r][j]);
        response += crealf(xy_mul(row[r], e->at[r][i]));
    }
    const bool heard = response > XY_FRONT_NOTHING;
    for (size_t r = 0; r < batch->nr; r++)
        xy_lane_set(batch->combiner, batch->lanes, i * batch->nr + r, lane,
                    heard ? row[r] / response : 0);
    if (batch->gain)
        batch->gain[i * batch->lanes + lane] =
            heard ? sqrtf(fabsf(response / crealf(a->at[i][i]))) : 0;
}

void xy_scalar_equalise(const xy_equaliser_batch *batch)
{
    for (size_t lane = 0; lane < batch->lanes; lane++) {
        matrix e, a;
        for (size_t r = 0; r < batch->nr; r++)
            for (size_t i = 0; i < batch->streams; i++)
                e.at[r][i] =
                    xy_lane_get(batch->effective, batch->lanes, r * batch->streams + i, lane);
        error_covariance(batch, lane, &e, &a);
        for (size_t i = 0; i < batch->streams; i++)
            set_stream(batch, lane, i, &e, &a);
    }
}
