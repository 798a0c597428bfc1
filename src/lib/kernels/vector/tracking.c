/* The passes of scalar/tracking.c, a vector of lanes at a time. The last vector may go past the
 * tones, where all is 0. */
#include "lib/kernels/vector/vec.h"

/* Constants let the compiler unroll the commonest shapes, and drop a still channel's terms. */
#define FOR_SHAPE(pass, part, ...)                                                                 \
    do {                                                                                           \
        const size_t size = (part)->chains == (part)->streams ? (part)->chains : 0;                \
        if (size == 2 && !(part)->rate)                                                            \
            pass(*(part), (shape){2, 2, false}, __VA_ARGS__);                                      \
        else if (size == 2)                                                                        \
            pass(*(part), (shape){2, 2, true}, __VA_ARGS__);                                       \
        else if (size == 4 && !(part)->rate)                                                       \
            pass(*(part), (shape){4, 4, false}, __VA_ARGS__);                                      \
        else                                                                                       \
            pass(*(part), (shape){(part)->chains, (part)->streams, (part)->rate}, __VA_ARGS__);    \
    } while (false)

typedef struct shape {
    size_t chains, streams;
    bool moves;
} shape;

VEC_INLINE vcomplex difference(vcomplex a, vcomplex b)
{
    return (vcomplex){a.re - b.re, a.im - b.im};
}

VEC_INLINE vcomplex add_scaled(vcomplex sum, vcomplex a, vfloat scale)
{
    return (vcomplex){sum.re + a.re * scale, sum.im + a.im * scale};
}

/* sum + a times the conjugate of b */
VEC_INLINE vcomplex add_overlap(vcomplex sum, vcomplex a, vcomplex b)
{
    return (vcomplex){sum.re + a.re * b.re + a.im * b.im, sum.im + a.im * b.re - a.re * b.im};
}

VEC_INLINE void load_sent(const xy_payload_part *part, shape size, size_t symbol, size_t lane,
                          vcomplex *sent)
{
    for (size_t k = 0; k < size.streams; k++)
        sent[k] = vcomplex_load(part->sent + lane, part->lanes, symbol * size.streams + k);
}

VEC_INLINE vcomplex through_channel(const xy_payload_part *part, shape size, size_t chain,
                                    size_t lane, vfloat time, const vcomplex *sent)
{
    vcomplex sum = {{0}, {0}};
    for (size_t k = 0, entry = chain * size.streams; k < size.streams; k++, entry++) {
        vcomplex gain = vcomplex_load(part->middle + lane, part->lanes, entry);
        if (size.moves)
            gain = add_scaled(gain, vcomplex_load(part->rate + lane, part->lanes, entry), time);
        sum = vcomplex_add_product(sum, gain, sent[k]);
    }
    return sum;
}

VEC_INLINE vcomplex factor_of(const xy_derotation *by, size_t symbol)
{
    return (vcomplex){vfloat_all(by->factors[2 * symbol]), vfloat_all(by->factors[2 * symbol + 1])};
}

VEC_INLINE vcomplex step_ramp(const xy_derotation *by, size_t lanes, size_t lane, vcomplex factor)
{
    const vcomplex ramp = vcomplex_load(by->ramp + lane, lanes, 0);
    vcomplex_store(by->ramp + lane, lanes, 0,
                   vcomplex_product(ramp, vcomplex_load(by->step + lane, lanes, 0)));
    return vcomplex_product(ramp, factor);
}

VEC_INLINE vcomplex turn(const xy_payload_part *part, size_t row, size_t lane, vcomplex by)
{
    const vcomplex heard =
        vcomplex_product(vcomplex_load(part->heard + lane, part->lanes, row), by);
    vcomplex_store(part->heard + lane, part->lanes, row, heard);
    return heard;
}

VEC_INLINE void derotate(xy_payload_part part, shape size, xy_derotation by)
{
    for (size_t symbol = part.first; symbol < part.first + part.count; symbol++) {
        const vcomplex factor = factor_of(&by, symbol);
#pragma GCC unroll 1
        for (size_t lane = 0; lane < part.tones; lane += VEC_FLOATS) {
            const vcomplex own = step_ramp(&by, part.lanes, lane, factor);
            for (size_t chain = 0; chain < size.chains; chain++)
                turn(&part, symbol * size.chains + chain, lane, own);
        }
    }
}

void VEC_KERNEL(derotate)(const xy_payload_part *part, const xy_derotation *by)
{
    FOR_SHAPE(derotate, part, *by);
}

VEC_INLINE void expect(xy_payload_part part, shape size, float *overlaps)
{
    for (size_t symbol = part.first; symbol < part.first + part.count; symbol++) {
        const vfloat time = vfloat_all((float)symbol - part.middle_at);
        vcomplex all = {{0}, {0}}, lower = all;
        vint from_upper = (vint)vuint_count_from(0) - (int32_t)(part.tones / 2);
#pragma GCC unroll 1
        for (size_t lane = 0; lane < part.tones; lane += VEC_FLOATS, from_upper += VEC_FLOATS) {
            vcomplex sent[XY_MAX_ANTENNAS], own = {{0}, {0}};
            load_sent(&part, size, symbol, lane, sent);
            for (size_t chain = 0, row = symbol * size.chains; chain < size.chains;
                 chain++, row++) {
                const vcomplex expected = through_channel(&part, size, chain, lane, time, sent);
                vcomplex_store(part.expected + lane, part.lanes, row, expected);
                own = add_overlap(own, vcomplex_load(part.heard + lane, part.lanes, row), expected);
            }
            all = (vcomplex){all.re + own.re, all.im + own.im};
            lower.re += (vfloat)((vint)own.re & from_upper >> 31);
            lower.im += (vfloat)((vint)own.im & from_upper >> 31);
        }
        const vcomplex halves[] = {lower, difference(all, lower)};
        for (size_t half = 0; half < 2; half++) {
            overlaps[4 * symbol + 2 * half] = vfloat_sum(halves[half].re);
            overlaps[4 * symbol + 2 * half + 1] = vfloat_sum(halves[half].im);
        }
    }
}

void VEC_KERNEL(expect)(const xy_payload_part *part, float *overlaps)
{
    FOR_SHAPE(expect, part, overlaps);
}

/* These pointers are at the first lane wanted. */
VEC_INLINE void add_steps(float *steps, size_t lanes, shape size, size_t chain, vcomplex error,
                          const vcomplex *sent)
{
    for (size_t k = 0, entry = chain * size.streams; k < size.streams; k++, entry++)
        vcomplex_store(steps, lanes, entry,
                       add_overlap(vcomplex_load(steps, lanes, entry), error, sent[k]));
}

VEC_INLINE void add_weights(float *weights, size_t lanes, shape size, vfloat time,
                            const vcomplex *sent)
{
    for (size_t k = 0; k < size.streams; k++, weights += 2 * lanes) {
        const vfloat power = vcomplex_power(sent[k]);
        vfloat_store(weights, vfloat_load(weights) + power);
        if (size.moves)
            vfloat_store(weights + lanes, vfloat_load(weights + lanes) + time * time * power);
    }
}

VEC_INLINE void sum_errors(xy_payload_part part, shape size, xy_derotation by, xy_error_sums sums)
{
    const size_t lanes = part.lanes, timed = 2 * size.chains * size.streams * lanes;
    for (size_t symbol = part.first; symbol < part.first + part.count; symbol++) {
        const vcomplex factor = factor_of(&by, symbol);
        const vfloat time = vfloat_all((float)symbol - part.middle_at);
        vfloat energy = {0};
#pragma GCC unroll 1
        for (size_t lane = 0; lane < part.tones; lane += VEC_FLOATS) {
            const vcomplex own = step_ramp(&by, lanes, lane, factor);
            vcomplex sent[XY_MAX_ANTENNAS];
            load_sent(&part, size, symbol, lane, sent);
            for (size_t chain = 0, row = symbol * size.chains; chain < size.chains;
                 chain++, row++) {
                const vcomplex error = difference(turn(&part, row, lane, own),
                                                  vcomplex_load(part.expected + lane, lanes, row));
                energy = vcomplex_add_power(energy, error);
                if (sums.steps)
                    add_steps(sums.steps + lane, lanes, size, chain, error, sent);
                if (sums.steps && size.moves)
                    add_steps(sums.steps + timed + lane, lanes, size, chain,
                              vcomplex_scale(error, time), sent);
            }
            if (sums.steps)
                add_weights(sums.weights + lane, lanes, size, time, sent);
        }
        sums.powers[symbol] = vfloat_sum(energy);
    }
}

void VEC_KERNEL(sum_errors)(const xy_payload_part *part, const xy_derotation *by,
                            const xy_error_sums *sums)
{
    FOR_SHAPE(sum_errors, part, *by, *sums);
}

VEC_INLINE void leave_out(xy_payload_part part, shape size, const float *weights, float *leverages)
{
    for (size_t symbol = part.first; symbol < part.first + part.count; symbol++) {
        const vfloat time = vfloat_all((float)symbol - part.middle_at);
#pragma GCC unroll 1
        for (size_t lane = 0; lane < part.tones; lane += VEC_FLOATS) {
            vcomplex sent[XY_MAX_ANTENNAS];
            vfloat leverage = {0};
            load_sent(&part, size, symbol, lane, sent);
            for (size_t k = 0; k < size.streams; k++) {
                const vcomplex both = vcomplex_load(weights + lane, part.lanes, k);
                leverage += vcomplex_power(sent[k]) *
                            (size.moves ? both.re + time * time * both.im : both.re);
            }
            leverage += leverage * leverage;
            vfloat_store(leverages + lane, vfloat_load(leverages + lane) + leverage);
            for (size_t chain = 0, row = symbol * size.chains; chain < size.chains;
                 chain++, row++) {
                const vcomplex heard = vcomplex_load(part.heard + lane, part.lanes, row),
                               expected = through_channel(&part, size, chain, lane, time, sent);
                vcomplex_store(part.heard + lane, part.lanes, row,
                               add_scaled(heard, difference(heard, expected), leverage));
            }
        }
    }
}

void VEC_KERNEL(leave_out)(const xy_payload_part *part, const float *weights, float *leverages)
{
    FOR_SHAPE(leave_out, part, weights, leverages);
}
