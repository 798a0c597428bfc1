#include "lib/base/algebra/matrices.h"

enum { GROUP = XY_LANE_GROUP };

/* Of a row's power. Less than this is left by rounding alone. */
#define DEPENDENT 1e-13F

typedef struct factoring {
    xy_matrices *m, *lower;
    size_t rows, columns;
    float whole[XY_MAX_ANTENNAS][GROUP], left[XY_MAX_ANTENNAS][GROUP]; /* each row's power */
} factoring;

XY_WIDE_PART void measure(factoring *job, size_t row)
{
    XY_EACH_LANE (i)
        job->left[row][i] = 0;
    for (size_t column = 0; column < job->columns; column++)
        XY_EACH_LANE (i)
            job->left[row][i] += xy_power(xy_element(job->m, row, column, i));
}

XY_WIDE_PART void bring_weakest_to(factoring *job, size_t k, xy_row_order *order)
{
    for (size_t row = k; row < job->rows; row++)
        measure(job, row);
    for (size_t row = k + 1; row < job->rows; row++) {
        int32_t weaker[GROUP];
        XY_EACH_LANE (i) {
            const int32_t first = order->at[k][i], second = order->at[row][i];
            weaker[i] = job->left[row][i] < job->left[k][i];
            order->at[k][i] = weaker[i] ? second : first;
            order->at[row][i] = weaker[i] ? first : second;
        }
        xy_swap_where(weaker, job->whole[k], job->whole[row]);
        xy_swap_where(weaker, job->left[k], job->left[row]);
        for (size_t i = 0; i < 2 * job->columns; i++)
            xy_swap_where(weaker, job->m->at[k][i / 2][i % 2], job->m->at[row][i / 2][i % 2]);
        for (size_t i = 0; i < 2 * k; i++)
            xy_swap_where(weaker, job->lower->at[k][i / 2][i % 2],
                          job->lower->at[row][i / 2][i % 2]);
    }
}

XY_WIDE_PART void normalise(factoring *job, size_t k)
{
    float inverse[GROUP];
    XY_EACH_LANE (i) {
        const bool exists = job->left[k][i] > DEPENDENT * job->whole[k][i];
        const float length = sqrtf(job->left[k][i]);
        xy_set_element(job->lower, k, k, i, exists ? length : 0);
        inverse[i] = exists ? 1 / length : 0;
    }
    for (size_t column = 0; column < job->columns; column++)
        XY_EACH_LANE (i)
            xy_set_element(job->m, k, column, i, inverse[i] * xy_element(job->m, k, column, i));
}

/* Move what a row has along row k into the triangle. */
XY_WIDE_PART void project_out(factoring *job, size_t k, size_t row)
{
    xy_matrices *m = job->m, *lower = job->lower;
    float along[2 * GROUP] = {0};
    for (size_t column = 0; column < job->columns; column++)
        XY_EACH_LANE (i)
            xy_lane_set(along, GROUP, 0, i,
                        xy_lane_get(along, GROUP, 0, i) + xy_mul_conj(xy_element(m, row, column, i),
                                                                      xy_element(m, k, column, i)));
    for (size_t column = 0; column < job->columns; column++)
        XY_EACH_LANE (i)
            xy_set_element(m, row, column, i,
                           xy_element(m, row, column, i) - xy_mul(xy_lane_get(along, GROUP, 0, i),
                                                                  xy_element(m, k, column, i)));
    XY_EACH_LANE (i)
        xy_set_element(lower, row, k, i,
                       xy_element(lower, row, k, i) + xy_lane_get(along, GROUP, 0, i));
}

XY_WIDE void xy_matrices_lq(xy_matrices *m, size_t rows, size_t columns, xy_matrices *lower,
                            xy_row_order *order)
{
    factoring job;
    job.m = m;
    job.lower = lower;
    job.rows = rows;
    job.columns = columns;
    for (size_t row = 0; row < rows; row++) {
        measure(&job, row);
        XY_EACH_LANE (i)
            job.whole[row][i] = job.left[row][i];
        for (size_t k = 0; k < row; k++)
            XY_EACH_LANE (i)
                xy_set_element(lower, row, k, i, 0);
        for (size_t i = 0; order && i < GROUP; i++)
            order->at[row][i] = (int32_t)row;
    }
    for (size_t k = 0; k < rows; k++) {
        if (order)
            bring_weakest_to(&job, k, order);
        /* Once leaves a weak row askew in single precision, and twice is enough. */
        for (size_t j = 0; j < k; j++)
            project_out(&job, j, k);
        measure(&job, k);
        normalise(&job, k);
        for (size_t row = k + 1; row < rows; row++)
            project_out(&job, k, row);
    }
}
