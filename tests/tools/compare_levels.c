/* Every kernel of every level that this CPU runs, against its scalar definition. It needs nothing
 * but the C library, so that it cross-compiles. The arguments name the levels to expect. */
#include <stdio.h>
#include <string.h>

#include "lib/base/rng.h"
#include "lib/kernels/kernels.h"
#include "modem/fec/ldpc.h"

enum { LANES = 48, USES = 40, MOST = XY_MAX_ANTENNAS, FLOATS = 2 * MOST * MOST * LANES * 2 };
enum { ROW_ENTRIES = XY_MAX_ROWS * LANES, SAMPLES = 2 * LANES * USES };

typedef struct results {
    float floats[3][FLOATS];
    uint16_t labels[2][SAMPLES];
} results;

/* Runs one kernel on input that depends only on the size. */
typedef void check(const xy_kernels *kernels, size_t size, xy_rng *rng, results *out);

static float inputs[2][FLOATS];

static void draw_floats(xy_rng *rng)
{
    for (size_t i = 0; i < FLOATS; i++) {
        const xy_cf both = xy_rng_gaussian(rng);
        inputs[0][i] = crealf(both);
        inputs[1][i] = cimagf(both);
    }
}

/* Half are multiples of 256, which make ties. */
static void draw_shorts(xy_rng *rng, int limit, int16_t *out, size_t count)
{
    for (size_t i = 0; i < count; i++) {
        const int any = (int)(xy_rng_next(rng) % (uint64_t)(2 * limit + 1)) - limit;
        out[i] = (int16_t)(xy_rng_next(rng) % 2 ? any : any / 256 * 256);
    }
}

/* U and V are free in phase, so this compares the values and U S V^H. */
static void check_svd(const xy_kernels *kernels, size_t size, xy_rng *rng, results *out)
{
    static float u[FLOATS], v[FLOATS];
    const size_t nr = size - xy_rng_next(rng) % 2 * (size > 2);
    kernels->svd(&(xy_svd_batch){nr, size, LANES, inputs[0], u, out->floats[0], v, false});
    for (size_t lane = 0; lane < LANES; lane++)
        for (size_t entry = 0; entry < nr * size; entry++) {
            xy_cf sum = 0;
            for (size_t k = 0; k < nr; k++)
                sum += out->floats[0][k * LANES + lane] *
                       xy_mul_conj(xy_lane_get(u, LANES, entry / size * nr + k, lane),
                                   xy_lane_get(v, LANES, entry % size * nr + k, lane));
            xy_lane_set(out->floats[1], LANES, entry, lane, sum);
        }
    /* Without U, each column of V must keep its direction. */
    static float alone[FLOATS];
    kernels->svd(&(xy_svd_batch){nr, size, LANES, inputs[0], u, out->floats[2], alone, true});
    for (size_t i = 0; i < nr * LANES; i++) {
        xy_cf overlap = 0;
        for (size_t entry = i / LANES; entry < size * nr; entry += nr)
            overlap += xy_mul_conj(xy_lane_get(alone, LANES, entry, i % LANES),
                                   xy_lane_get(v, LANES, entry, i % LANES));
        out->floats[2][nr * LANES + i] = xy_power(overlap);
    }
}

static void check_front(const xy_kernels *kernels, size_t size, xy_rng *rng, results *out)
{
    float power[MOST * LANES];
    for (size_t i = 0; i < XY_COUNT(power); i++)
        power[i] = (float)(0.1 + xy_rng_uniform(rng));
    kernels->equalise(&(xy_equaliser_batch){size, size - size / 3, LANES, inputs[0], power, 0.2F,
                                            out->floats[0], out->floats[1]});
    kernels->equalise(
        &(xy_equaliser_batch){size, size, LANES, inputs[1], power, 0.2F, out->floats[2], NULL});
}

static void check_map(const xy_kernels *kernels, size_t size, xy_rng *rng, results *out)
{
    int32_t mask[LANES], row_bits[LANES], twist[LANES];
    uint16_t labels[SAMPLES];
    xy_random_labels(xy_rng_next(rng), labels, SAMPLES);
    for (size_t lane = 0; lane < LANES; lane++) {
        mask[lane] = (1 << size) - 1;
        row_bits[lane] = (int32_t)(lane % (size / 2 + 1));
        twist[lane] = lane % 3 ? 0 : (1 << row_bits[lane]) / 2;
    }
    float(*rows)[LANES] = (float(*)[LANES])inputs[0];
    kernels->map(
        &(xy_mapper){mask,
                     row_bits,
                     twist,
                     rows[0],
                     {rows[1], rows[2]},
                     {rows[3], rows[4]},
                     {rows[5], rows[6]}},
        &(xy_mapping){labels, {out->floats[0], out->floats[1]}, LANES, USES, LANES, LANES});
}

static void check_samples(const xy_kernels *kernels, size_t size, xy_rng *rng, results *out)
{
    kernels->multiply(
        &(xy_product){1 + size % MOST, size, LANES, 3, inputs[0], inputs[1], out->floats[0]});
    kernels->add_noise(xy_rng_next(rng), (uint32_t)size, 1, out->floats[1], 1000 + size);
    for (size_t i = 0; i < SAMPLES; i++)
        inputs[0][i] = rintf(inputs[0][i] * 4e4F) / 2;
    kernels->quantise(inputs[0], (int16_t *)out->labels[0], SAMPLES);
}

static void check_ofdm(const xy_kernels *kernels, size_t size, xy_rng *rng, results *out)
{
    const size_t fft = size % 2 ? 64 : 128, tones = fft * 7 / 8, lanes = xy_round_up(tones, 16);
    const float *any = inputs[1] + xy_rng_next(rng) % 8;
    kernels->mix(inputs[0] + 2, any, inputs[1], out->floats[0], 8 * size);
    kernels->pick_tones(&(xy_bin_rows){size, fft, tones, lanes, inputs[0], out->floats[1]}, any,
                        size % 3 ? inputs[1] : NULL);
    kernels->place_tones(&(xy_bin_rows){size, fft, tones, lanes, out->floats[2], inputs[0]}, *any);
}

/* Prefixes of every length modulo a vector, and windows at odd samples. */
static void check_fft64(const xy_kernels *kernels, size_t size, xy_rng *rng, results *out)
{
    enum { SYMBOLS = 3, CHAIN = 2 * (SYMBOLS * 2 * XY_FFT64_SAMPLES + 1) };
    const size_t prefix = size == 1 ? 0 : size == MOST ? XY_FFT64_SAMPLES : 14 + size;
    xy_fft64_symbols sent = {SYMBOLS, size, prefix, .tones = inputs[0]},
                     heard = {SYMBOLS, size, prefix, .tones = out->floats[1]};
    for (size_t chain = 0; chain < size; chain++) {
        sent.windows[chain] = out->floats[0] + chain * CHAIN + 2 * prefix;
        heard.windows[chain] = inputs[0] + chain * CHAIN;
    }
    const float *any = inputs[1] + xy_rng_next(rng) % 8;
    kernels->modulate64(&sent, *any);
    kernels->demodulate64(
        &heard,
        &(xy_fft64_tuning){any, any + 16, any + 144, any + 146, size % 3 ? any + 148 : NULL},
        out->floats[2]);
}

/* Rows of random values on the tones, and of 0 past them. */
static float *take_rows(float **room, size_t rows, size_t tones, xy_rng *rng)
{
    float *taken = *room;
    for (size_t i = 0; i < rows * LANES; i++)
        taken[i] = i % LANES < tones ? crealf(xy_rng_gaussian(rng)) / 2 : 0;
    *room += rows * LANES;
    return taken;
}

/* Every pass in turn, on a still channel and on a moving one. */
static void check_tracking(const xy_kernels *kernels, size_t size, xy_rng *rng, results *out)
{
    enum { TONES = 40, SYMBOLS = 3 };
    const size_t streams = size > 4 ? size / 2 : size, rows = 2 * size * streams;
    for (size_t moves = 0; moves < 2; moves++) {
        float *given = inputs[0], *made = out->floats[moves], *sums = out->floats[2] + 256 * moves;
        xy_payload_part part = {size, streams, LANES, TONES, 1, SYMBOLS - 1, .middle_at = 1.25F};
        part.sent = take_rows(&given, 2 * streams * SYMBOLS, TONES, rng);
        part.middle = take_rows(&given, rows, TONES, rng);
        part.rate = moves ? take_rows(&given, rows, TONES, rng) : NULL;
        part.heard = take_rows(&made, 2 * size * SYMBOLS, TONES, rng);
        part.expected = take_rows(&made, 2 * size * SYMBOLS, TONES, rng);
        xy_derotation by = {inputs[1], take_rows(&made, 2, TONES, rng), NULL};
        by.step = take_rows(&given, 2, TONES, rng);
        float *weights = take_rows(&made, 2 * streams, TONES, rng),
              *steps = take_rows(&made, 2 * rows, TONES, rng);
        kernels->derotate(&part, &by);
        kernels->expect(&part, sums);
        kernels->sum_errors(&part, &by, &(xy_error_sums){.powers = sums + 32});
        kernels->sum_errors(&part, &by, &(xy_error_sums){sums + 64, steps, weights});
        kernels->leave_out(&part, weights, sums + 128);
    }
}

static void check_head(const xy_kernels *kernels, size_t size, xy_rng *rng, results *out)
{
    const size_t sources = 1 + xy_rng_next(rng) % size, entries = 2 * size * size;
    float *made = out->floats[0], *sums = out->floats[2];
    xy_pilot_block block = {size,
                            size < 5 ? size : sources,
                            LANES,
                            inputs[0],
                            inputs[0] + 128,
                            inputs[1],
                            .estimate = take_rows(&made, entries, LANES, rng)};
    block.previous = take_rows(&made, entries, LANES, rng);
    made = out->floats[1];
    block.sum = take_rows(&made, entries, LANES, rng);
    for (size_t source = 0; source < block.sources; source++)
        memcpy(inputs[0] + 2 * source, (float[]){1, 0}, sizeof(float[2]));
    kernels->uncover_pilots(&block, sums);
    kernels->add_pilots(&block, inputs[1], sums + 2);
    kernels->combine_alamouti(&(xy_alamouti_pair){size, LANES, inputs[0], inputs[1], sums + 8},
                              inputs[1] + 5, sums + 4);
    const size_t fft = size % 2 ? 64 : 128;
    kernels->shape_edges(&(xy_edge_shaping){3, fft, 15 + size, take_rows(&made, 20, LANES, rng),
                                            inputs[0], inputs[1]});
}

static void check_sums(const xy_kernels *kernels, size_t size, xy_rng *rng, results *out)
{
    const size_t symbols = 2 + size, row = 2 * (size_t)LANES;
    float *made = out->floats[0];
    const xy_symbol_rows work = {symbols,
                                 LANES,
                                 size,
                                 take_rows(&made, 4 * symbols, LANES, rng),
                                 inputs[0],
                                 2 * row,
                                 (size + 1) * row,
                                 size % 2 ? inputs[1] : NULL};
    inputs[1][1] = 0;
    kernels->correlate(&work, out->floats[1]);
    kernels->add_rows(&work, inputs[1] + row, -0.5F);
    static uint16_t labels[2][MOST * LANES * USES], masks[MOST * LANES];
    xy_random_labels(xy_rng_next(rng), labels[0], XY_COUNT(labels[0]));
    for (size_t i = 0; i < XY_COUNT(labels[0]); i++) {
        labels[1][i] = xy_rng_next(rng) % 8 ? labels[0][i] : (uint16_t)xy_rng_next(rng);
        masks[i % XY_COUNT(masks)] = (uint16_t)((1 << xy_rng_next(rng) % 9) - 1);
    }
    out->labels[1][0] = (uint16_t)kernels->count_errors(
        &(xy_label_errors){USES, size, LANES, labels[0], labels[1], masks, out->labels[0]});
}

typedef struct slicing {
    int16_t step[LANES], per_step_q16[LANES], reach[LANES], rows[LANES], twist[LANES];
    int16_t shift[2][ROW_ENTRIES], height[ROW_ENTRIES], strong[SAMPLES], weak[SAMPLES];
    xy_axis axis;
    xy_decisions work;
} slicing;

static slicing *draw_slicing(size_t points, xy_rng *rng, results *out)
{
    static slicing s;
    const int step = XY_AXIS_SPAN / (int)points;
    for (size_t lane = 0; lane < LANES; lane++) {
        s.step[lane] = (int16_t)step;
        s.per_step_q16[lane] = (int16_t)(65536 / step);
        s.reach[lane] = (int16_t)((XY_AXIS_SPAN - step) / 2);
        s.rows[lane] = (int16_t)points;
        s.twist[lane] = (int16_t)(lane % 2 * points / 2);
    }
    draw_shorts(rng, XY_SHIFT_LIMIT, s.shift[0], ROW_ENTRIES);
    draw_shorts(rng, XY_SHIFT_LIMIT, s.shift[1], ROW_ENTRIES);
    draw_shorts(rng, XY_SAMPLE_LIMIT, s.height, ROW_ENTRIES);
    draw_shorts(rng, XY_SAMPLE_LIMIT, s.strong, SAMPLES);
    draw_shorts(rng, XY_SAMPLE_LIMIT, s.weak, SAMPLES);
    s.axis = (xy_axis){s.step, s.per_step_q16, s.reach};
    s.work =
        (xy_decisions){s.strong, s.weak, out->labels[0], LANES, USES, (size_t)2 * LANES, LANES};
    return &s;
}

static void check_x(const xy_kernels *kernels, size_t size, xy_rng *rng, results *out)
{
    const size_t points = (size_t)2 << size % 4;
    slicing *s = draw_slicing(points, rng, out);
    kernels->x_decide(&(xy_x_slicer){s->axis, points, s->shift[0], s->height, s->rows, s->twist},
                      &s->work);
    s->work.labels = out->labels[1];
    kernels->qam_decide(&s->axis, &s->work);
}

static void check_y(const xy_kernels *kernels, size_t size, xy_rng *rng, results *out)
{
    slicing *s = draw_slicing((size_t)1 << size, rng, out);
    kernels->y_decide(&(xy_y_slicer){s->axis, s->height}, &s->work);
    s->work.labels = out->labels[1];
    kernels->listed_decide(&(xy_listed_slicer){2 * size, s->shift[0], s->height}, &s->work);
}

/* The first symbol has half of the span, and the second one a little more than that. */
static xy_joint_slicer draw_joint(slicing *s, size_t points, xy_rng *rng)
{
    static int16_t swapped[LANES];
    static float scales[LANES];
    for (size_t lane = 0; lane < LANES; lane++) {
        swapped[lane] = (int16_t)(xy_rng_next(rng) % 2 ? -1 : 0);
        scales[lane] = lane ? (float)pow(10, -7 * xy_rng_uniform(rng)) : NAN;
    }
    for (size_t lane = 0; lane < LANES; lane++) {
        s->step[lane] /= 2;
        s->reach[lane] /= 2;
        s->per_step_q16[lane] *= 2;
    }
    draw_shorts(rng, XY_SHIFT_LIMIT / 2, s->shift[0], ROW_ENTRIES);
    draw_shorts(rng, XY_SHIFT_LIMIT / 2, s->shift[1], ROW_ENTRIES);
    draw_shorts(rng, XY_SHIFT_LIMIT, s->height, ROW_ENTRIES);
    return (xy_joint_slicer){s->axis, points, s->shift[0], s->shift[1], s->height, swapped, scales};
}

static void check_joint(const xy_kernels *kernels, size_t size, xy_rng *rng, results *out)
{
    const size_t points = (size_t)2 << size % 4;
    slicing *s = draw_slicing(points, rng, out);
    const xy_joint_slicer slicer = draw_joint(s, points, rng);
    kernels->joint_decide(&slicer, &s->work, out->labels[1]);
}

static void check_joint_demap(const xy_kernels *kernels, size_t size, xy_rng *rng, results *out)
{
    const size_t points = (size_t)2 << size % 4;
    slicing *s = draw_slicing(points, rng, out);
    const xy_joint_slicer slicer = draw_joint(s, points, rng);
    kernels->joint_demap(&slicer,
                         &(xy_soft_decisions){s->strong, s->weak, (int8_t *)out->labels[0], LANES,
                                              points > 4 ? 1 : USES / 4, (size_t)2 * LANES,
                                              (size_t)8 * LANES},
                         (int8_t *)out->labels[1]);
}

static void check_demap(const xy_kernels *kernels, size_t size, xy_rng *rng, results *out)
{
    static int16_t points[2][256 * LANES], sigma[LANES];
    slicing *s = draw_slicing(2, rng, out);
    for (size_t axis = 0; axis < 2; axis++)
        draw_shorts(rng, XY_SHIFT_LIMIT, points[axis], XY_COUNT(points[axis]));
    for (size_t lane = 0; lane < LANES; lane++)
        sigma[lane] = (int16_t)(lane ? 1 + xy_rng_next(rng) % XY_MOST_SIGMA : 1);
    for (size_t axes = 1; axes <= 2; axes++)
        kernels->demap(&(xy_soft_slicer){size, points[0], axes == 2 ? points[1] : NULL, sigma},
                       &(xy_soft_decisions){s->strong, s->weak, (int8_t *)out->labels[axes - 1],
                                            LANES, USES / 4, (size_t)2 * LANES, (size_t)8 * LANES});
}

/* Noisy all-zero words, from easy to hopeless, with some LLRs at either limit. */
static void check_ldpc(const xy_kernels *kernels, size_t size, xy_rng *rng, results *out)
{
    enum { WORDS = 3 };
    for (size_t code = 0; code < 3 * (size_t)XY_CODE_RATES; code++) {
        xy_ldpc_matrix matrix;
        int8_t llrs[WORDS * XY_LONGEST_WORD];
        uint8_t bits[WORDS * XY_LONGEST_WORD] = {0};
        xy_ldpc_make((xy_code)(XY_CODE_1_2 + code % XY_CODE_RATES),
                     648 * (1 + code / XY_CODE_RATES), &matrix);
        for (size_t i = 0; i < XY_COUNT(llrs); i++)
            llrs[i] = (int8_t)xy_clamp((size % 2 ? 10 : 40) * (0.5 + 0.1 * (double)size +
                                                               crealf(xy_rng_gaussian(rng)) * 0.7),
                                       -128, 127);
        uint64_t digest = kernels->ldpc_decode(&matrix, llrs, WORDS, 1 + 3 * size, bits);
        for (size_t i = 0; i < XY_COUNT(bits); i++)
            digest = xy_seed_for(digest, bits[i]);
        out->labels[0][code] = (uint16_t)digest;
    }
}

static void check_corrections(const xy_kernels *kernels, size_t size, xy_rng *rng, results *out)
{
    enum { LENGTH = 32, PHASES = XY_SMOOTHED_SYMBOLS * LENGTH };
    (void)rng;
    kernels->mirror_tones(&(xy_tone_mirroring){3, size, LANES, LANES - 8 * (size % 2), inputs[0],
                                               inputs[1], out->floats[0]});
    kernels->cancel_image(&(xy_image_filter){{0.1F, -0.2F}, {0.3F, 0.05F}, {0.5F, -1}},
                          inputs[0] + 2 * (size_t)XY_SLOPE_REACH, out->floats[0] + FLOATS / 2,
                          37 * size);
    memcpy(out->floats[1], inputs[1], sizeof *inputs);
    memcpy(out->floats[2], inputs[1], sizeof *inputs);
    kernels->smooth_phase(&(xy_phase_smoothing){size, LENGTH, inputs[0], out->floats[1],
                                                out->floats[2] + PHASES, 0.9F, 0.02F});
}

static bool agrees(const xy_kernels *kernels, check *run, size_t size)
{
    static results both[2];
    memset(both, 0, sizeof both);
    for (size_t i = 0; i < 2; i++) {
        xy_rng rng = {size};
        draw_floats(&rng);
        run(i ? kernels : xy_kernels_at(0), size, &rng, &both[i]);
    }
    bool same = !memcmp(both[0].labels, both[1].labels, sizeof both->labels);
    for (size_t array = 0; array < XY_COUNT(both->floats); array++)
        for (size_t i = 0; i < FLOATS; i++) {
            const float expected = both[0].floats[array][i];
            same &= fabsf(both[1].floats[array][i] - expected) <= 1e-4F * (1 + fabsf(expected));
        }
    return same;
}

static bool check_level(const xy_kernels *kernels)
{
    static const struct {
        const char *name;
        check *run;
    } checks[] = {{"svd", check_svd},
                  {"front", check_front},
                  {"map", check_map},
                  {"multiply, add_noise or quantise", check_samples},
                  {"mix, pick_tones or place_tones", check_ofdm},
                  {"modulate64 or demodulate64", check_fft64},
                  {"derotate, expect, sum_errors or leave_out", check_tracking},
                  {"a kernel of the head", check_head},
                  {"correlate, add_rows or count_errors", check_sums},
                  {"mirror_tones, cancel_image or smooth_phase", check_corrections},
                  {"x_decide or qam_decide", check_x},
                  {"y_decide or listed_decide", check_y},
                  {"joint_decide", check_joint},
                  {"demap", check_demap},
                  {"joint_demap", check_joint_demap},
                  {"ldpc_decode", check_ldpc}};
    bool ok = true;
    for (size_t i = 0; i < XY_COUNT(checks); i++)
        for (size_t size = 1; size <= MOST; size++)
            if (!agrees(kernels, checks[i].run, size)) {
                printf("%s: %s differs from scalar at size %zu\n", kernels->name, checks[i].name,
                       size);
                ok = false;
            }
    if (ok)
        printf("%s: every kernel agrees with scalar\n", kernels->name);
    return ok;
}

int main(int count, char **arguments)
{
    bool ok = true;
    for (int i = 1; i < count; i++) {
        size_t level = 1;
        while (xy_kernels_at(level) && strcmp(xy_kernels_at(level)->name, arguments[i]) != 0)
            level++;
        if (xy_kernels_at(level))
            ok &= check_level(xy_kernels_at(level));
        else
            printf("%s: skipped, since this CPU lacks it\n", arguments[i]);
    }
    return !ok;
}
