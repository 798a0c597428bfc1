/* The sums of scalar/sums.c on vectors. */
#include "lib/base/maths.h"
#include "lib/kernels/vector/vec.h"

enum { SYMBOLS_AT_ONCE = 4 };

/* A few symbols go at once, which saves most of the stores. */
VEC_INLINE void correlate_from(const xy_symbol_rows *work, size_t first, size_t count, float *sums)
{
    const size_t lanes = work->lanes;
    const float *one = work->one + first * work->one_stride,
                *others = work->others + first * work->others_stride;
#pragma GCC unroll 1
    for (size_t lane = 0; lane < lanes; lane += VEC_FLOATS) {
        vcomplex own[SYMBOLS_AT_ONCE];
        for (size_t i = 0; i < count; i++)
            own[i] = vcomplex_scale(vcomplex_load(one + i * work->one_stride + lane, lanes, 0),
                                    vfloat_all(work->envelope ? work->envelope[first + i] : 1));
#pragma GCC unroll 1
        for (size_t row = 0; row < work->rows; row++) {
            vcomplex sum = first ? vcomplex_load(sums + lane, lanes, row) : (vcomplex){{0}, {0}};
            for (size_t i = 0; i < count; i++)
                sum =
                    vcomplex_add_product(sum, own[i],
                                         vcomplex_conj(vcomplex_load(
                                             others + i * work->others_stride + lane, lanes, row)));
            vcomplex_store(sums + lane, lanes, row, sum);
        }
    }
}

void VEC_KERNEL(correlate)(const xy_symbol_rows *given, float *sums)
{
    const xy_symbol_rows work = *given;
    size_t first = 0;
    for (; first + SYMBOLS_AT_ONCE <= work.symbols; first += SYMBOLS_AT_ONCE)
        correlate_from(&work, first, SYMBOLS_AT_ONCE, sums);
    for (; first < work.symbols; first++)
        correlate_from(&work, first, 1, sums);
}

void VEC_KERNEL(add_rows)(const xy_symbol_rows *given, const float *factors, float scale)
{
    const xy_symbol_rows work = *given;
    const size_t lanes = work.lanes;
    for (size_t symbol = 0; symbol < work.symbols; symbol++) {
        float *one = work.one + symbol * work.one_stride;
        const float *others = work.others + symbol * work.others_stride,
                    weight = work.envelope ? scale * work.envelope[symbol] : scale;
        if (weight == 0)
            continue;
#pragma GCC unroll 1
        for (size_t lane = 0; lane < lanes; lane += VEC_FLOATS) {
            vcomplex sum = {{0}, {0}};
#pragma GCC unroll 1
            for (size_t row = 0; row < work.rows; row++)
                sum = vcomplex_add_product(sum, vcomplex_load(factors + lane, lanes, row),
                                           vcomplex_load(others + lane, lanes, row));
            const vcomplex was = vcomplex_load(one + lane, lanes, 0);
            vcomplex_store(one + lane, lanes, 0,
                           (vcomplex){was.re + weight * sum.re, was.im + weight * sum.im});
        }
    }
}

VEC_INLINE vshort load_labels(const uint16_t *from)
{
    return vshort_load((const int16_t *)from);
}

typedef uint16_t vcount __attribute__((vector_size(sizeof(vshort))));

size_t VEC_KERNEL(count_errors)(const xy_label_errors *given)
{
    const xy_label_errors work = *given;
    const size_t size = work.streams * work.lanes;
    vhalf totals = {0};
    memset(work.wrong_bits, 0, size * sizeof *work.wrong_bits);
#pragma GCC unroll 1
    for (size_t lane = 0; lane < work.lanes; lane += VEC_SHORTS) {
        vshort wrong_uses = {0};
#pragma GCC unroll 1
        for (size_t first = 0; first < work.uses * size; first += size) {
            vshort any = {0};
#pragma GCC unroll 1
            for (size_t i = lane; i < size; i += work.lanes) {
                vshort ones =
                    (load_labels(work.sent + first + i) ^ load_labels(work.decided + first + i)) &
                    load_labels(work.masks + i);
                any |= ones;
                ones -= ones >> 1 & 0x55;
                ones = (ones & 0x33) + (ones >> 2 & 0x33);
                vshort_store(work.wrong_bits + i,
                             (vshort)((vcount)load_labels(work.wrong_bits + i) +
                                      (vcount)((ones + (ones >> 4)) & 0xf)));
            }
            wrong_uses -= any != 0;
        }
        totals += ((vhalf)wrong_uses & 0xffff) + ((vhalf)wrong_uses >> 16);
    }
    size_t total = 0;
    for (size_t i = 0; i < VEC_SHORTS / 2; i++)
        total += (size_t)totals[i];
    return total;
}
