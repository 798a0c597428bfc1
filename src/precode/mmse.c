#include "precode/mmse.h"

#include "base/matrix.h"
#include "precode/scheme.h"

/* Y may leave a stream empty. */
#define POWER_FLOOR 1e-6
/* Noise below this part of the channel's power would leave a rank-deficient E singular. */
#define NOISE_FLOOR 1e-13

/* Gauss-Jordan in place. A Hermitian positive definite matrix needs no pivoting. */
static void invert(xy_matrix *m, size_t size)
{
    for (size_t k = 0; k < size; k++) {
        const double pivot = 1 / creal(m->at[k][k]);
        m->at[k][k] = 1;
        for (size_t j = 0; j < size; j++)
            m->at[k][j] *= pivot;
        for (size_t i = 0; i < size; i++) {
            if (i == k)
                continue;
            const xy_cd factor = m->at[i][k];
            m->at[i][k] = 0;
            for (size_t j = 0; j < size; j++)
                m->at[i][j] -= factor * m->at[k][j];
        }
    }
}

/* A = (E^H E + N0 diag(1 / p))^-1 */
static void error_covariance(const xy_codec *codec, size_t lane, const xy_matrix *e, double noise,
                             xy_matrix *a)
{
    const size_t streams = codec->shape.streams;
    double trace = 1e-60;
    for (size_t i = 0; i < streams; i++) {
        for (size_t j = 0; j < streams; j++) {
            a->at[i][j] = 0;
            for (size_t r = 0; r < codec->shape.nr; r++)
                a->at[i][j] += conj(e->at[r][i]) * e->at[r][j];
        }
        trace += creal(a->at[i][i]);
    }
    for (size_t i = 0; i < streams; i++)
        a->at[i][i] += fmax(noise, NOISE_FLOOR * trace) /
                       fmax(codec->power[i * codec->lanes + lane], POWER_FLOOR);
    invert(a, streams);
}

/* Row i of A E^H, over its own response mu to stream i. */
static void set_stream(xy_codec *codec, size_t lane, size_t i, const xy_matrix *e,
                       const xy_matrix *a)
{
    const size_t nr = codec->shape.nr;
    xy_cd row[XY_MAX_ANTENNAS];
    double mu = 0;
    for (size_t r = 0; r < nr; r++) {
        row[r] = 0;
        for (size_t j = 0; j < codec->shape.streams; j++)
            row[r] += a->at[i][j] * conj(e->at[r][j]);
        mu += creal(row[r] * e->at[r][i]);
    }
    const bool heard = mu > 1e-30;
    for (size_t r = 0; r < nr; r++)
        xy_lane_set(codec->combiner, codec->lanes, i * nr + r, lane,
                    heard ? (xy_cf)(row[r] / mu) : 0);
    codec->gain[i * codec->lanes + lane] = heard ? (float)sqrt(mu / creal(a->at[i][i])) : 0;
}

void xy_mmse_front(xy_codec *codec, const float *effective, float noise)
{
    const size_t streams = codec->shape.streams;
    for (size_t lane = 0; lane < codec->lanes; lane++) {
        xy_matrix e, a;
        for (size_t r = 0; r < codec->shape.nr; r++)
            for (size_t i = 0; i < streams; i++)
                e.at[r][i] = xy_lane_get(effective, codec->lanes, r * streams + i, lane);
        error_covariance(codec, lane, &e, noise, &a);
        for (size_t i = 0; i < streams; i++)
            set_stream(codec, lane, i, &e, &a);
    }
}
