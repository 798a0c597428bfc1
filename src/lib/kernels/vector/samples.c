/* The arithmetic of scalar/samples.c on vectors, and this instruction set's table. */
#include "lib/base/maths.h"
#include "lib/kernels/vector/vec.h"

VEC_INLINE void multiply_sized(xy_product product, size_t rows, size_t columns)
{
    const size_t lanes = product.lanes;
    for (size_t use = 0; use < product.uses; use++)
        for (size_t lane = 0; lane < lanes; lane += VEC_FLOATS) {
            vcomplex in[XY_MAX_ANTENNAS];
            for (size_t k = 0; k < columns; k++)
                in[k] = vcomplex_load(product.in + lane, lanes, use * columns + k);
            for (size_t row = 0; row < rows; row++) {
                vcomplex sum = {{0}, {0}};
                for (size_t k = 0; k < columns; k++)
                    sum = vcomplex_add_product(
                        sum, vcomplex_load(product.matrix + lane, lanes, row * columns + k), in[k]);
                vcomplex_store(product.out + lane, lanes, use * rows + row, sum);
            }
        }
}

/* This matrix fits the registers. A few uses at a time stay in the fastest cache. */
VEC_INLINE void multiply_2x2(xy_product product)
{
    enum { ENTRIES = 16 };
    const size_t lanes = product.lanes;
    for (size_t first = 0; first < 2 * product.uses; first += ENTRIES)
        for (size_t lane = 0; lane < lanes; lane += VEC_FLOATS) {
            vcomplex m[4];
            for (size_t entry = 0; entry < 4; entry++)
                m[entry] = vcomplex_load(product.matrix + lane, lanes, entry);
#pragma GCC unroll 1
            for (size_t entry = first; entry < xy_min(first + ENTRIES, 2 * product.uses);
                 entry += 2) {
                const vcomplex a = vcomplex_load(product.in + lane, lanes, entry),
                               b = vcomplex_load(product.in + lane, lanes, entry + 1);
                for (size_t row = 0; row < 2; row++)
                    vcomplex_store(
                        product.out + lane, lanes, entry + row,
                        vcomplex_add_product(vcomplex_product(m[2 * row], a), m[2 * row + 1], b));
            }
        }
}

static void multiply(const xy_product *product)
{
    if (product->rows == 2 && product->columns == 2)
        multiply_2x2(*product);
    else if (product->rows == 1 && product->columns == 1)
        multiply_sized(*product, 1, 1);
    else if (product->columns == 4)
        multiply_sized(*product, product->rows, 4);
    else
        multiply_sized(*product, product->rows, product->columns);
}

VEC_INLINE vfloat load_clipped(const float *from)
{
    return vfloat_min(vfloat_max(vfloat_load(from), vfloat_all(-XY_SAMPLE_LIMIT)),
                      vfloat_all(XY_SAMPLE_LIMIT));
}

static void quantise(const float *in, int16_t *out, size_t count)
{
    for (size_t i = 0; i < count; i += VEC_SHORTS) {
        vfloat parts[VEC_SHORTS / VEC_FLOATS];
        for (size_t part = 0; part < XY_COUNT(parts); part++)
            parts[part] = load_clipped(in + i + part * VEC_FLOATS);
        vshort_store(out + i, vshort_round(parts));
    }
}

const xy_kernels VEC_KERNEL(kernels) = {
    .name = VEC_NAME,
    .fuses_fft64 = VEC_FLOATS >= 8,
    .svd = VEC_KERNEL(svd),
    .equalise = VEC_KERNEL(equalise),
    .map = VEC_KERNEL(map),
    .multiply = multiply,
    .quantise = quantise,
    .x_decide = VEC_KERNEL(x_decide),
    .y_decide = VEC_KERNEL(y_decide),
    .listed_decide = VEC_KERNEL(listed_decide),
    .qam_decide = VEC_KERNEL(qam_decide),
    .joint_decide = VEC_KERNEL(joint_decide),
    .demap = VEC_KERNEL(demap),
    .joint_demap = VEC_KERNEL(joint_demap),
    .ldpc_decode = VEC_KERNEL(ldpc_decode),
    .mix = VEC_KERNEL(mix),
    .pick_tones = VEC_KERNEL(pick_tones),
    .place_tones = VEC_KERNEL(place_tones),
    .modulate64 = VEC_KERNEL(modulate64),
    .demodulate64 = VEC_KERNEL(demodulate64),
    .derotate = VEC_KERNEL(derotate),
    .expect = VEC_KERNEL(expect),
    .sum_errors = VEC_KERNEL(sum_errors),
    .leave_out = VEC_KERNEL(leave_out),
    .uncover_pilots = VEC_KERNEL(uncover_pilots),
    .add_pilots = VEC_KERNEL(add_pilots),
    .combine_alamouti = VEC_KERNEL(combine_alamouti),
    .shape_edges = VEC_KERNEL(shape_edges),
    .mirror_tones = VEC_KERNEL(mirror_tones),
    .cancel_image = VEC_KERNEL(cancel_image),
    .smooth_phase = VEC_KERNEL(smooth_phase),
    .correlate = VEC_KERNEL(correlate),
    .add_rows = VEC_KERNEL(add_rows),
    .count_errors = VEC_KERNEL(count_errors),
    .add_noise = VEC_KERNEL(add_noise),
};
