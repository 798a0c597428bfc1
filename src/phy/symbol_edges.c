#include "phy/symbol_edges.h"

#include "base/wide.h"

/* What rings, of a tone exp(j w x) that starts at x = 0. Summed with alternating signs, the tone
 * gives u = 1 / (2 cos(w / 2)), and x times the tone gives -j u^2 sin(w / 2). A filter of finite
 * length sees less than those sums. The factors are a least-squares fit over Kaiser interpolators
 * of 16 to 128 taps. */
static xy_cd moment_of_tone(size_t order, double angle)
{
    const double u = 1 / (2 * cos(angle / 2));
    return order ? -I * u * u * sin(angle / 2) * (0.906 - 0.0466 * u * u)
                 : u * (0.948 - 0.0407 * u * u);
}

static void make_weights(xy_symbol_edges *edges, size_t order, size_t side)
{
    const xy_grid *grid = &edges->grid;
    const size_t opens = grid->cyclic_prefix / 2;
    const double step = (double)(side * grid->symbol) - (double)opens - 0.5;
    for (size_t n = 0; n < grid->fft; n++) {
        double sum = 0;
        for (size_t lane = 0; lane < grid->tones; lane++) {
            const double turns = xy_tone_of_lane(grid, lane) / (double)grid->fft;
            sum += creal(moment_of_tone(order, 2 * XY_PI * turns) *
                         xy_turn(turns * (step - (double)n)));
        }
        float *parts = &edges->weights[order][side][2 * n];
        parts[0] = parts[1] = (float)(sum / (double)grid->fft);
    }
}

void xy_symbol_edges_make(xy_symbol_edges *edges, const xy_grid *grid)
{
    edges->grid = *grid;
    for (size_t order = 0; order < XY_EDGE_MOMENTS; order++) {
        make_weights(edges, order, 0);
        make_weights(edges, order, 1);
        float *correction = edges->corrections[order];
        double moment = 0;
        for (size_t i = 0; i < XY_EDGE_SAMPLES; i++) {
            const double x = (double)i - (XY_EDGE_SAMPLES - 1) / 2.0, power = order ? x : 1;
            correction[i] = (float)(power * pow(cos(XY_PI * x / (XY_EDGE_SAMPLES + 1)), 2));
            moment += power * correction[i];
        }
        for (size_t i = 0; i < XY_EDGE_SAMPLES; i++)
            correction[i] *= (float)((i % 2 ? -1 : 1) / moment);
    }
}

static inline xy_cf weigh(const float *restrict weights, const xy_cf *window, size_t count)
{
    const float *parts = (const float *)window;
    float sums[XY_LANE_GROUP] = {0};
    for (size_t first = 0; first < 2 * count; first += XY_LANE_GROUP)
        for (size_t i = 0; i < XY_LANE_GROUP; i++)
            sums[i] += weights[first + i] * parts[first + i];
    xy_cf sum = 0;
    for (size_t i = 0; i < XY_LANE_GROUP / 2; i++)
        sum += xy_complex(sums[2 * i], sums[2 * i + 1]);
    return sum;
}

XY_WIDE void xy_symbol_edges_shape(const xy_symbol_edges *edges, const xy_view *burst,
                                   size_t chains, int64_t at, size_t symbols)
{
    const xy_grid *grid = &edges->grid;
    for (size_t chain = 0; chain < chains; chain++)
        for (size_t symbol = 1; symbol < symbols; symbol++) {
            xy_cf *step = xy_view_at(burst, chain, at) + symbol * grid->symbol;
            const xy_cf *window = step + grid->cyclic_prefix / 2;
            for (size_t order = 0; order < XY_EDGE_MOMENTS; order++) {
                const xy_cf size =
                    weigh(edges->weights[order][0], window, grid->fft) -
                    weigh(edges->weights[order][1], window - grid->symbol, grid->fft);
                for (size_t i = 0; i < XY_EDGE_SAMPLES; i++)
                    (step - XY_EDGE_SAMPLES / 2)[i] += edges->corrections[order][i] * size;
            }
        }
}
