#include "lib/precode/families/open_loop.h"

/* Against the first diagonal entry. It keeps the couplings of a singular channel finite. */
#define LEAST_DIAGONAL 1e-7

bool xy_open_loop_check(const xy_scheme *scheme, const xy_shape *shape, xy_error *error)
{
    if (shape->nr < shape->nt)
        return xy_refuse(error,
                         "%s sends a stream from each of the %zu transmit antennas, so it needs as "
                         "many receive antennas. Lower nt to %zu.",
                         scheme->name, shape->nt, shape->nr);
    if (shape->streams != shape->nt)
        return xy_refuse(error, "%s sends a stream from each transmit antenna. Use %zu streams.",
                         scheme->name, shape->nt);
    return xy_qam_check(scheme, shape, error);
}

/* Row t of `columns` is the channel's column t, in any orthonormal basis. */
static void gains_of_columns(xy_matrix *columns, size_t streams, double *gains)
{
    xy_matrix lower;
    xy_matrix_lq(columns, streams, streams, &lower);
    double *coupling = gains + streams;
    for (size_t j = 0; j < streams; j++) {
        const double own =
            fmax(creal(lower.at[j][j]), LEAST_DIAGONAL * creal(lower.at[0][0]) + 1e-15);
        gains[j] = own * own;
        for (size_t i = 0; i < j; i++) {
            *coupling++ = creal(lower.at[j][i]) / own;
            *coupling++ = cimag(lower.at[j][i]) / own;
        }
    }
}

size_t xy_triangle_gain_count(const xy_shape *shape)
{
    return shape->streams * shape->streams;
}

void xy_triangle_gains(const xy_codec *codec, const xy_svd *svd, size_t lane, double *gains)
{
    const size_t size = codec->shape.streams, lanes = codec->lanes;
    xy_matrix columns;
    for (size_t t = 0; t < size; t++)
        for (size_t k = 0; k < size; k++)
            columns.at[t][k] = xy_svd_values(svd)[k * lanes + lane] *
                               conjf(xy_lane_get(xy_svd_v(svd), lanes, t * size + k, lane));
    gains_of_columns(&columns, size, gains);
}

void xy_draw_triangle_gains(const xy_shape *shape, const double *values, xy_rng *rng, double *gains)
{
    xy_matrix columns;
    xy_matrix_with_values(rng, values, shape->streams, shape->streams, &columns);
    gains_of_columns(&columns, shape->streams, gains);
}

void xy_triangle_of_gains(size_t streams, const double *gains, xy_matrix *lower)
{
    const double *coupling = gains + streams;
    for (size_t j = 0; j < streams; j++) {
        const double own = sqrt(xy_clamp(gains[j], 1e-20, 1e20));
        for (size_t i = 0; i < streams; i++)
            lower->at[j][i] = i == j ? own : 0;
        for (size_t i = 0; i < j; i++, coupling += 2)
            lower->at[j][i] = own * (coupling[0] + I * coupling[1]);
    }
}

uint64_t xy_seed_of_gains(size_t streams, const double *gains)
{
    uint64_t seed = 0;
    memcpy(&seed, &gains[streams > 1 ? streams : 0], sizeof seed);
    return seed;
}

XY_WIDE void xy_combine_by_qr(xy_codec *codec, const float *effective, size_t first, float scale,
                              xy_matrices *lower, xy_row_order *order)
{
    const size_t nr = codec->shape.nr, streams = codec->shape.streams, lanes = codec->lanes;
    xy_matrices columns;
    for (size_t k = 0; k < streams; k++)
        for (size_t r = 0; r < nr; r++)
            XY_EACH_LANE (i)
                xy_set_element(&columns, k, r, i,
                               xy_lane_get(effective + first, lanes, r * streams + k, i));
    xy_matrices_lq(&columns, streams, nr, lower, order);
    float *combiner = codec->combiner + first;
    for (size_t k = 0; k < streams; k++)
        for (size_t r = 0; r < nr; r++)
            XY_EACH_LANE (i)
                xy_lane_set(combiner, lanes, k * nr + r, i,
                            xy_mul_conj(scale, xy_element(&columns, k, r, i)));
}
