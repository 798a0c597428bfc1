/* The loops of a burst's pilots, its control part and its symbols' edges. */
#include "lib/base/maths.h"
#include "lib/kernels/levels.h"

void xy_scalar_uncover_pilots(const xy_pilot_block *block, float *overlap)
{
    const size_t chains = block->chains, sources = block->sources, lanes = block->lanes;
    const xy_cf *covers = (const xy_cf *)block->covers;
    xy_cf total = 0;
    for (size_t entry = 0; entry < chains * sources; entry++)
        for (size_t lane = 0; lane < lanes; lane++) {
            const size_t chain = entry / sources, source = entry % sources;
            xy_cf own = 0;
            for (size_t symbol = 0; symbol < sources; symbol++)
                own += xy_mul_conj(xy_lane_get(block->heard, lanes, symbol * chains + chain, lane),
                                   covers[symbol * sources + source]);
            own *= block->signs[source * lanes + lane];
            xy_lane_set(block->estimate, lanes, entry, lane, own);
            total += xy_mul_conj(own, xy_lane_get(block->sum, lanes, entry, lane));
        }
    memcpy(overlap, &total, sizeof total);
}

void xy_scalar_add_pilots(const xy_pilot_block *block, const float *turn, float *energies)
{
    const size_t lanes = block->lanes;
    energies[0] = energies[1] = 0;
    for (size_t entry = 0; entry < block->chains * block->sources; entry++)
        for (size_t lane = 0; lane < lanes; lane++) {
            const xy_cf own = xy_mul(xy_lane_get(block->estimate, lanes, entry, lane),
                                     xy_complex(turn[0], turn[1]));
            energies[0] += xy_power(own);
            energies[1] += xy_power(own - xy_lane_get(block->previous, lanes, entry, lane));
            xy_lane_set(block->previous, lanes, entry, lane, own);
            xy_lane_set(block->sum, lanes, entry, lane,
                        xy_lane_get(block->sum, lanes, entry, lane) + own);
        }
}

static xy_cf nearest_qpsk(xy_cf value)
{
    return xy_complex(copysignf(1, crealf(value)), copysignf(1, cimagf(value)));
}

/* The pair sends a and b, and then -b* and a*. */
void xy_scalar_combine_alamouti(const xy_alamouti_pair *pair, const float *turn, float *phase)
{
    const size_t chains = pair->chains, lanes = pair->lanes;
    xy_cf total = 0;
    for (size_t lane = 0; lane < lanes; lane++) {
        xy_cf matched[2][2] = {{0}}; /* [symbol][antenna] */
        for (size_t i = 0; i < 4; i++) {
            for (size_t chain = 0; chain < chains; chain++)
                matched[i / 2][i % 2] +=
                    xy_mul_conj(xy_lane_get(pair->heard, lanes, i / 2 * chains + chain, lane),
                                xy_lane_get(pair->paths, lanes, 2 * chain + i % 2, lane));
            matched[i / 2][i % 2] = xy_mul(matched[i / 2][i % 2], xy_complex(turn[0], turn[1]));
        }
        const xy_cf a = matched[0][0] + conjf(matched[1][1]),
                    b = matched[0][1] - conjf(matched[1][0]);
        xy_lane_set(pair->combined, lanes, 0, lane, a);
        xy_lane_set(pair->combined, lanes, 1, lane, b);
        total +=
            xy_mul_conj(matched[0][0], nearest_qpsk(a)) + xy_mul(matched[1][1], nearest_qpsk(a)) +
            xy_mul_conj(matched[0][1], nearest_qpsk(b)) - xy_mul(matched[1][0], nearest_qpsk(b));
    }
    memcpy(phase, &total, sizeof total);
}

void xy_scalar_shape_edges(const xy_edge_shaping *shaping)
{
    const size_t parts = 2 * shaping->fft;
    float before[XY_EDGE_MOMENTS][2] = {{0}};
    for (size_t symbol = 0; symbol < shaping->symbols; symbol++) {
        float *step = shaping->samples + 2 * symbol * (shaping->fft + shaping->prefix);
        const float *window = step + 2 * (shaping->prefix / 2);
        for (size_t order = 0; order < XY_EDGE_MOMENTS; order++) {
            float moments[2][2] = {{0}}; /* [side][real, imaginary] */
            for (size_t i = 0; i < 2 * parts; i++)
                moments[i / parts][i % 2] +=
                    shaping->weights[2 * order * parts + i] * window[i % parts];
            const float *correction = shaping->corrections + order * 2 * XY_EDGE_SAMPLES;
            for (size_t i = 0; symbol && i < 2 * (size_t)XY_EDGE_SAMPLES; i++)
                (step - XY_EDGE_SAMPLES)[i] +=
                    correction[i] * (moments[0][i % 2] - before[order][i % 2]);
            memcpy(before[order], moments[1], sizeof *before);
        }
    }
}
