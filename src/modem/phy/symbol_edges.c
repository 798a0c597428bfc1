#include "modem/phy/symbol_edges.h"

#include "lib/base/wide.h"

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
        float *parts = &edges->weights[order][side][2 * n];
        parts[0] = parts[1] = (float)(sum / (double)grid->fft);
    }
}

void xy_symbol_edges_make(xy_symbol_edges *edges, xy_arena *arena, const xy_grid *grid)
{
    edges->grid = *grid;
    edges->weights = xy_arena_take(arena, XY_EDGE_MOMENTS, sizeof *edges->weights);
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

/* A window's moments at its two steps, each still spread over a vector. It is read once for all. */
static inline void weigh(const xy_symbol_edges *edges, const xy_cf *window,
                         xy_vec8 moments[XY_EDGE_MOMENTS][2])
{
    for (size_t order = 0; order < XY_EDGE_MOMENTS; order++)
        moments[order][0] = moments[order][1] = (xy_vec8){0};
#pragma GCC unroll 2
    for (size_t vector = 0; vector < 2 * edges->grid.fft / XY_VEC8_LANES; vector++)
        for (size_t order = 0; order < XY_EDGE_MOMENTS; order++)
            for (size_t side = 0; side < 2; side++)
                moments[order][side] += ((const xy_vec8 *)edges->weights[order][side])[vector] *
                                        ((const xy_vec8 *)window)[vector];
}

/* The sum of a vector's four complex numbers, twice. */
static inline xy_four_floats gather(const xy_vec8 *vector)
{
    const xy_vec8 all = *vector;
    const xy_four_floats half = (xy_four_floats){all[0], all[1], all[2], all[3]} +
                                (xy_four_floats){all[4], all[5], all[6], all[7]};
    return half + (xy_four_floats){half[2], half[3], half[0], half[1]};
}

XY_WIDE void xy_symbol_edges_shape(const xy_symbol_edges *edges, const xy_view *burst,
                                   size_t chains, int64_t at, size_t symbols)
{
    const xy_grid *grid = &edges->grid;
    for (size_t chain = 0; chain < chains; chain++) {
        xy_cf *step = xy_view_at(burst, chain, at);
        xy_vec8 before[XY_EDGE_MOMENTS] = {0};
        for (size_t symbol = 0; symbol < symbols; symbol++, step += grid->symbol) {
            xy_vec8 moments[XY_EDGE_MOMENTS][2];
            weigh(edges, step + grid->cyclic_prefix / 2, moments);
            for (size_t order = 0; order < XY_EDGE_MOMENTS; order++) {
                const xy_vec8 apart = moments[order][0] - before[order];
                const xy_four_floats jump = gather(&apart);
                for (size_t i = 0; symbol && i < XY_EDGE_SAMPLES / 2; i++)
                    ((xy_four_floats *)(step - XY_EDGE_SAMPLES / 2))[i] +=
                        ((const xy_four_floats *)edges->corrections[order])[i] * jump;
                before[order] = moments[order][1];
            }
        }
    }
}
