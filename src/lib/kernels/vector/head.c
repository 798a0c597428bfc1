/* The loops of scalar/head.c on vectors. */
#include "lib/base/maths.h"
#include "lib/kernels/vector/vec.h"

VEC_INLINE vcomplex broadcast(const float *value)
{
    return (vcomplex){vfloat_all(value[0]), vfloat_all(value[1])};
}

VEC_INLINE void store_sum(vcomplex sum, float *out)
{
    out[0] = vfloat_sum(sum.re);
    out[1] = vfloat_sum(sum.im);
}

VEC_INLINE void uncover_sized(xy_pilot_block block, size_t sources, float *overlap)
{
    const size_t chains = block.chains, lanes = block.lanes;
    vcomplex total = {{0}, {0}};
    for (size_t chain = 0; chain < chains; chain++)
#pragma GCC unroll 1
        for (size_t lane = 0; lane < lanes; lane += VEC_FLOATS) {
            vcomplex heard[XY_MAX_ANTENNAS];
            for (size_t symbol = 0; symbol < sources; symbol++)
                heard[symbol] = vcomplex_load(block.heard + lane, lanes, symbol * chains + chain);
            for (size_t source = 0, entry = chain * sources; source < sources; source++, entry++) {
                vcomplex own = heard[0];
                for (size_t symbol = 1; symbol < sources; symbol++)
                    own = vcomplex_add_product(
                        own, heard[symbol],
                        vcomplex_conj(broadcast(block.covers + 2 * (symbol * sources + source))));
                own = vcomplex_scale(own, vfloat_load(block.signs + source * lanes + lane));
                vcomplex_store(block.estimate + lane, lanes, entry, own);
                total = vcomplex_add_product(
                    total, own, vcomplex_conj(vcomplex_load(block.sum + lane, lanes, entry)));
            }
        }
    store_sum(total, overlap);
}

/* Constants let the compiler unroll the commonest sizes. */
void VEC_KERNEL(uncover_pilots)(const xy_pilot_block *block, float *overlap)
{
    if (block->sources == 2)
        uncover_sized(*block, 2, overlap);
    else if (block->sources == 4)
        uncover_sized(*block, 4, overlap);
    else
        uncover_sized(*block, block->sources, overlap);
}

void VEC_KERNEL(add_pilots)(const xy_pilot_block *given, const float *turn, float *energies)
{
    const xy_pilot_block block = *given;
    const size_t lanes = block.lanes;
    const vcomplex by = broadcast(turn);
    vfloat own_energy = {0}, step_energy = {0};
    for (size_t entry = 0; entry < block.chains * block.sources; entry++)
#pragma GCC unroll 1
        for (size_t lane = 0; lane < lanes; lane += VEC_FLOATS) {
            const vcomplex own = vcomplex_product(
                               vcomplex_load(block.estimate + lane, lanes, entry), by),
                           last = vcomplex_load(block.previous + lane, lanes, entry),
                           sum = vcomplex_load(block.sum + lane, lanes, entry);
            own_energy += vcomplex_power(own);
            step_energy += vcomplex_power((vcomplex){own.re - last.re, own.im - last.im});
            vcomplex_store(block.previous + lane, lanes, entry, own);
            vcomplex_store(block.sum + lane, lanes, entry,
                           (vcomplex){sum.re + own.re, sum.im + own.im});
        }
    store_sum((vcomplex){own_energy, step_energy}, energies);
}

VEC_INLINE vcomplex nearest_qpsk(vcomplex value)
{
    return (vcomplex){vfloat_signed(vfloat_all(1), value.re),
                      vfloat_signed(vfloat_all(1), value.im)};
}

void VEC_KERNEL(combine_alamouti)(const xy_alamouti_pair *given, const float *turn, float *phase)
{
    const xy_alamouti_pair pair = *given;
    const size_t lanes = pair.lanes;
    vcomplex total = {{0}, {0}};
#pragma GCC unroll 1
    for (size_t lane = 0; lane < lanes; lane += VEC_FLOATS) {
        vcomplex m[4] = {{{0}, {0}}}; /* [symbol][antenna] */
#pragma GCC unroll 1
        for (size_t chain = 0; chain < pair.chains; chain++)
            for (size_t i = 0; i < 4; i++)
                m[i] = vcomplex_add_product(
                    m[i], vcomplex_load(pair.heard + lane, lanes, i / 2 * pair.chains + chain),
                    vcomplex_conj(vcomplex_load(pair.paths + lane, lanes, 2 * chain + i % 2)));
        for (size_t i = 0; i < 4; i++)
            m[i] = vcomplex_product(m[i], broadcast(turn));
        const vcomplex a = {m[0].re + m[3].re, m[0].im - m[3].im},
                       b = {m[1].re - m[2].re, m[1].im + m[2].im}, near_a = nearest_qpsk(a),
                       near_b = nearest_qpsk(b);
        vcomplex_store(pair.combined + lane, lanes, 0, a);
        vcomplex_store(pair.combined + lane, lanes, 1, b);
        total = vcomplex_add_product(total, m[0], vcomplex_conj(near_a));
        total = vcomplex_add_product(total, m[3], near_a);
        total = vcomplex_add_product(total, m[1], vcomplex_conj(near_b));
        total = vcomplex_add_product(total, m[2], (vcomplex){-near_b.re, -near_b.im});
    }
    store_sum(total, phase);
}

/* Two interleaved complex numbers. */
typedef float two_samples __attribute__((vector_size(16), aligned(sizeof(float)), may_alias));

/* The sum of a vector's interleaved complex numbers, twice. */
VEC_INLINE two_samples gather(vfloat vector)
{
    two_samples sum = {vector[0], vector[1], vector[2], vector[3]};
    for (size_t i = 4; i < VEC_FLOATS; i += 4)
        sum += (two_samples){vector[i], vector[i + 1], vector[i + 2], vector[i + 3]};
    return sum + (two_samples){sum[2], sum[3], sum[0], sum[1]};
}

void VEC_KERNEL(shape_edges)(const xy_edge_shaping *given)
{
    const xy_edge_shaping shaping = *given;
    const size_t parts = 2 * shaping.fft;
    vfloat before[XY_EDGE_MOMENTS] = {{0}};
    for (size_t symbol = 0; symbol < shaping.symbols; symbol++) {
        float *step = shaping.samples + 2 * symbol * (shaping.fft + shaping.prefix);
        const float *window = step + 2 * (shaping.prefix / 2);
        vfloat moments[2 * XY_EDGE_MOMENTS] = {{0}};
#pragma GCC unroll 2
        for (size_t i = 0; i < parts; i += VEC_FLOATS)
            for (size_t k = 0; k < XY_COUNT(moments); k++)
                moments[k] +=
                    vfloat_load(shaping.weights + k * parts + i) * vfloat_load(window + i);
        for (size_t order = 0; order < XY_EDGE_MOMENTS; order++) {
            const two_samples jump = gather(moments[2 * order] - before[order]),
                              *correction = (const two_samples *)shaping.corrections +
                                            order * XY_EDGE_SAMPLES / 2;
            for (size_t i = 0; symbol && i < XY_EDGE_SAMPLES / 2; i++)
                ((two_samples *)(step - XY_EDGE_SAMPLES))[i] += correction[i] * jump;
            before[order] = moments[2 * order + 1];
        }
    }
}
