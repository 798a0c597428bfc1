/* One-sided Jacobi. Rotations make the columns of H^H orthogonal; they are then V diag(values),
 * and the product of the rotations is U. */
#include <float.h>

#include "lib/base/maths.h"
#include "lib/kernels/levels.h"

/* A column of H^H, followed by the same column of U. */
typedef struct column {
    xy_cf entry[2 * XY_MAX_ANTENNAS];
} column;

static float power_of(const column *a, size_t nt)
{
    float power = 0;
    for (size_t t = 0; t < nt; t++)
        power += xy_power(a->entry[t]);
    return power;
}

static bool rotate(column *a, column *b, size_t nr, size_t nt)
{
    const float alpha = power_of(a, nt), beta = power_of(b, nt);
    xy_cf gamma = 0;
    for (size_t t = 0; t < nt; t++)
        gamma += xy_mul_conj(b->entry[t], a->entry[t]);
    if (fminf(alpha, beta) < XY_JACOBI_FLOOR ||
        xy_power(gamma) <= XY_JACOBI_TOLERANCE * alpha * beta + FLT_MIN)
        return false;

    const float gap = (beta - alpha) / 2;
    const xy_cf tangent = gamma / (gap + copysignf(sqrtf(gap * gap + xy_power(gamma)), gap));
    const float cosine = 1 / sqrtf(1 + xy_power(tangent));
    const xy_cf sine = cosine * tangent;
    for (size_t i = 0; i < nt + nr; i++) {
        const xy_cf first = a->entry[i], second = b->entry[i];
        a->entry[i] = cosine * first - xy_mul_conj(second, sine);
        b->entry[i] = xy_mul(first, sine) + cosine * second;
    }
    return true;
}

/* Scaling to a largest entry of 1 keeps the squares in range. Returns the scale. */
static float load(const xy_svd_batch *batch, size_t lane, column *columns)
{
    const size_t nr = batch->nr, nt = batch->nt;
    float scale = FLT_MIN;
    for (size_t i = 0; i < 2 * nr * nt; i++)
        scale = fmaxf(scale, fabsf(batch->h[i * batch->lanes + lane]));
    for (size_t r = 0; r < nr; r++) {
        for (size_t t = 0; t < nt; t++)
            columns[r].entry[t] =
                conjf(xy_lane_get(batch->h, batch->lanes, r * nt + t, lane)) / scale;
        for (size_t i = 0; i < nr; i++)
            columns[r].entry[nt + i] = i == r ? 1.0F : 0.0F;
    }
    return scale;
}

static void sort(column *columns, size_t nr, size_t nt)
{
    for (size_t i = 0; i < nr; i++)
        for (size_t j = i + 1; j < nr; j++)
            if (power_of(&columns[j], nt) > power_of(&columns[i], nt)) {
                const column stronger = columns[j];
                columns[j] = columns[i];
                columns[i] = stronger;
            }
}

static void store(const xy_svd_batch *batch, size_t lane, const column *columns, float scale)
{
    const size_t nr = batch->nr, nt = batch->nt, lanes = batch->lanes;
    for (size_t k = 0; k < nr; k++) {
        const float norm = sqrtf(power_of(&columns[k], nt));
        batch->values[k * lanes + lane] = norm * scale;
        for (size_t t = 0; t < nt; t++)
            xy_lane_set(batch->v, lanes, t * nr + k, lane,
                        columns[k].entry[t] / fmaxf(norm, XY_JACOBI_FLOOR));
        for (size_t r = 0; r < nr; r++)
            xy_lane_set(batch->u, lanes, r * nr + k, lane, columns[k].entry[nt + r]);
    }
}

void xy_scalar_svd(const xy_svd_batch *batch)
{
    for (size_t lane = 0; lane < batch->lanes; lane++) {
        column columns[XY_MAX_ANTENNAS];
        const float scale = load(batch, lane, columns);
        bool moved = true;
        for (size_t sweep = 0; moved && sweep < XY_JACOBI_SWEEPS; sweep++) {
            moved = false;
            for (size_t i = 0; i < batch->nr; i++)
                for (size_t j = i + 1; j < batch->nr; j++)
                    moved |= rotate(&columns[i], &columns[j], batch->nr, batch->nt);
        }
        sort(columns, batch->nr, batch->nt);
        store(batch, lane, columns, scale);
    }
}
