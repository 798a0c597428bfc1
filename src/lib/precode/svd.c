/* The batched SVD, and LAPACKE as its reference. */
#include <stdlib.h>
#include <string.h>

#include <lapacke.h>

#include "lib/base/arena.h"
#include "lib/base/maths.h"
#include "lib/base/wide.h"
#include "lib/kernels/kernels.h"
#include "lib/precode/codec.h"

struct xy_svd {
    xy_svd_method method;
    const xy_kernels *kernels;
    xy_svd_batch batch;
    float *adjoint; /* The kernels take no tall matrix, so they get H^H, and U and V swap. */
    xy_arena arena;
};

xy_svd *xy_svd_create(size_t nr, size_t nt, size_t lanes, xy_svd_method method, xy_error *error)
{
    if (xy_min(nr, nt) < 1 || xy_max(nr, nt) > XY_MAX_ANTENNAS || !lanes || lanes % XY_LANE_GROUP) {
        xy_error_set(error, XY_BAD_INPUT,
                     "an SVD needs 1 to %d rows and columns, and lanes in multiples of %d, "
                     "not nr = %zu, nt = %zu and %zu lanes",
                     XY_MAX_ANTENNAS, XY_LANE_GROUP, nr, nt, lanes);
        return NULL;
    }
    xy_svd *svd = xy_new(sizeof *svd, error);
    if (!svd)
        return NULL;
    svd->method = method;
    svd->kernels = xy_kernels_select(error);
    const size_t rank = xy_min(nr, nt);
    svd->batch = (xy_svd_batch){.nr = rank, .nt = xy_max(nr, nt), .lanes = lanes};
    if (nr > nt)
        svd->adjoint = xy_arena_take(&svd->arena, lanes, sizeof(xy_cf) * nr * nt);
    svd->batch.u = xy_arena_take(&svd->arena, lanes, sizeof(xy_cf) * rank * rank);
    svd->batch.values = xy_arena_take(&svd->arena, lanes, sizeof(float) * rank);
    svd->batch.v = xy_arena_take(&svd->arena, lanes, sizeof(xy_cf) * nt * nr);
    if (svd->kernels && xy_arena_check(&svd->arena, error))
        return svd;
    xy_svd_destroy(svd);
    return NULL;
}

void xy_svd_destroy(xy_svd *svd)
{
    if (svd)
        xy_arena_free(&svd->arena);
    free(svd);
}

/* The _work form in column-major order is the only one that does not allocate. */
static bool lapack_lane(const xy_svd_batch *batch, size_t lane)
{
    enum { ENTRIES = XY_MAX_ANTENNAS * XY_MAX_ANTENNAS, WORK = 1024 };
    const size_t nr = batch->nr, nt = batch->nt, lanes = batch->lanes;
    const lapack_int rows = (lapack_int)nr, columns = (lapack_int)nt;
    xy_cf h[ENTRIES], u[ENTRIES], vt[ENTRIES], work[WORK];
    float values[XY_MAX_ANTENNAS], real_work[5 * XY_MAX_ANTENNAS];
    for (size_t r = 0; r < nr; r++)
        for (size_t t = 0; t < nt; t++)
            h[t * nr + r] = xy_lane_get(batch->h, lanes, r * nt + t, lane);
    if (LAPACKE_cgesvd_work(LAPACK_COL_MAJOR, 'S', 'S', rows, columns, h, rows, values, u, rows, vt,
                            rows, work, WORK, real_work) != 0)
        return false;
    for (size_t k = 0; k < nr; k++) {
        batch->values[k * lanes + lane] = values[k];
        for (size_t r = 0; r < nr; r++)
            xy_lane_set(batch->u, lanes, r * nr + k, lane, u[k * nr + r]);
        for (size_t t = 0; t < nt; t++)
            xy_lane_set(batch->v, lanes, t * nr + k, lane, conjf(vt[t * nr + k]));
    }
    return true;
}

/* Make column k of V from the antenna that the columns before it use least. */
static void complete_column(const xy_svd_batch *batch, size_t lane, size_t k)
{
    const size_t nr = batch->nr, nt = batch->nt, lanes = batch->lanes;
    size_t antenna = 0;
    float least_used = INFINITY;
    for (size_t t = 0; t < nt; t++) {
        float used = 0;
        for (size_t j = 0; j < k; j++)
            used += xy_power(xy_lane_get(batch->v, lanes, t * nr + j, lane));
        if (used < least_used) {
            least_used = used;
            antenna = t;
        }
    }
    for (size_t t = 0; t < nt; t++) {
        xy_cf entry = t == antenna ? 1.0F : 0.0F;
        for (size_t j = 0; j < k; j++)
            entry -= xy_mul_conj(xy_lane_get(batch->v, lanes, t * nr + j, lane),
                                 xy_lane_get(batch->v, lanes, antenna * nr + j, lane));
        xy_lane_set(batch->v, lanes, t * nr + k, lane, entry / sqrtf(1 - least_used));
    }
}

/* A precoder must have orthonormal columns even where the channel has lost rank. */
XY_WIDE static void complete_null_columns(const xy_svd_batch *batch)
{
    const size_t lanes = batch->lanes;
    const float *weakest = batch->values + (batch->nr - 1) * lanes;
    int any = 0;
    for (size_t lane = 0; lane < lanes; lane++)
        any |= weakest[lane] <= XY_SVD_NULL_RATIO * batch->values[lane];
    for (size_t k = 0; any && k < batch->nr; k++)
        for (size_t lane = 0; lane < lanes; lane++)
            if (batch->values[k * lanes + lane] <= XY_SVD_NULL_RATIO * batch->values[lane])
                complete_column(batch, lane, k);
}

XY_WIDE static bool all_finite(const float *values, size_t count)
{
    uint32_t largest = 0;
    for (size_t i = 0; i < count; i++) {
        uint32_t bits;
        memcpy(&bits, &values[i], sizeof bits);
        largest = bits << 1 > largest ? bits << 1 : largest;
    }
    /* Without its sign, a float that is not finite starts with eight ones. */
    return largest >> 24 != 0xff;
}

XY_WIDE static void take_adjoint(const xy_svd_batch *batch, const float *restrict tall,
                                 float *restrict wide)
{
    const size_t lanes = batch->lanes;
    for (size_t entry = 0; entry < batch->nr * batch->nt; entry++) {
        const size_t from = entry % batch->nt * batch->nr + entry / batch->nt;
        for (size_t lane = 0; lane < lanes; lane++)
            xy_lane_set(wide, lanes, entry, lane, conjf(xy_lane_get(tall, lanes, from, lane)));
    }
}

bool xy_svd_execute(xy_svd *svd, const float *channel)
{
    xy_svd_batch *batch = &svd->batch;
    if (svd->adjoint)
        take_adjoint(batch, channel, svd->adjoint);
    batch->h = svd->adjoint ? svd->adjoint : channel;
    const size_t value_count = batch->nr * batch->lanes, float_count = 2 * batch->nt * value_count;
    if (svd->method == XY_SVD_JACOBI) {
        svd->kernels->svd(batch);
        complete_null_columns(batch);
        /* A bad entry always spoils a value, and there are fewer of those to look at. */
        return all_finite(batch->values, value_count) || all_finite(channel, float_count);
    }
    if (!all_finite(channel, float_count))
        return false;
    for (size_t lane = 0; lane < batch->lanes; lane++)
        if (!lapack_lane(batch, lane))
            return false;
    return true;
}

void xy_svd_forgo_u(xy_svd *svd)
{
    svd->batch.forgoes_u = !svd->adjoint;
}

const float *xy_svd_u(const xy_svd *svd)
{
    return svd->batch.forgoes_u ? NULL : svd->adjoint ? svd->batch.v : svd->batch.u;
}

const float *xy_svd_values(const xy_svd *svd)
{
    return svd->batch.values;
}

float *xy_svd_edit_values(xy_svd *svd)
{
    return svd->batch.values;
}

float *xy_svd_edit_v(xy_svd *svd)
{
    return (float *)xy_svd_v(svd);
}

const float *xy_svd_v(const xy_svd *svd)
{
    return svd->adjoint ? svd->batch.u : svd->batch.v;
}
