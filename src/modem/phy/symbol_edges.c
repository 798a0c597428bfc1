#include "modem/phy/symbol_edges.h"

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
            const double cycles = xy_tone_of_lane(grid, lane) / (double)grid->fft;
            sum += creal(moment_of_tone(order, 2 * XY_PI * cycles) *
                         xy_phasor(cycles * (step - (double)n)));
        }
        float *parts = &edges->weights[2 * ((2 * order + side) * grid->fft + n)];
        parts[0] = parts[1] = (float)(sum / (double)grid->fft);
    }
}

void xy_symbol_edges_make(xy_symbol_edges *edges, xy_arena *arena, const xy_grid *grid)
{
    edges->grid = *grid;
    edges->weights = xy_arena_take(arena, 4 * grid->fft * XY_EDGE_MOMENTS, sizeof(float));
    for (size_t order = 0; edges->weights && order < XY_EDGE_MOMENTS; order++) {
        make_weights(edges, order, 0);
        make_weights(edges, order, 1);
        float correction[XY_EDGE_SAMPLES];
        double moment = 0;
        for (size_t i = 0; i < XY_EDGE_SAMPLES; i++) {
            const double x = (double)i - (XY_EDGE_SAMPLES - 1) / 2.0, power = order ? x : 1;
            correction[i] = (float)(power * pow(cos(XY_PI * x / (XY_EDGE_SAMPLES + 1)), 2));
            moment += power * correction[i];
        }
        for (size_t i = 0; i < XY_COUNT(*edges->corrections); i++)
            edges->corrections[order][i] =
                correction[i / 2] * (float)((i / 2 % 2 ? -1 : 1) / moment);
    }
}

void xy_symbol_edges_shape(const xy_symbol_edges *edges, const xy_view *burst, size_t chains,
                           int64_t at, size_t symbols)
{
    const xy_grid *grid = &edges->grid;
    for (size_t chain = 0; chain < chains; chain++)
        grid->kernels->shape_edges(&(xy_edge_shaping){
            symbols, grid->fft, grid->cyclic_prefix, (float *)xy_view_at(burst, chain, at),
            edges->weights, (const float *)edges->corrections});
}
