#include "lib/precode/families/slicing.h"

#include "lib/base/wide.h"

/* Lanes are tuned a group at a time, in loops that the compiler vectorises. */
enum { GROUP = XY_LANE_GROUP };

xy_axis xy_axis_take(xy_arena *arena, size_t lanes)
{
    xy_axis axis;
    axis.step = xy_arena_take(arena, lanes, sizeof(int16_t));
    axis.per_step_q16 = xy_arena_take(arena, lanes, sizeof(int16_t));
    axis.reach = xy_arena_take(arena, lanes, sizeof(int16_t));
    return axis;
}

int xy_axis_set(const xy_axis *axis, size_t lane, size_t size, int span)
{
    const int step = span / (int)size;
    axis->step[lane] = (int16_t)step;
    axis->per_step_q16[lane] = (int16_t)(65536 / step);
    axis->reach[lane] = (int16_t)((span - step) / 2);
    return step;
}

float xy_gain_ratio(const xy_codec *codec, size_t pair, size_t lane)
{
    return xy_ratio_of_gains(codec->gain[xy_weak_of(codec, pair) * codec->lanes + lane],
                             codec->gain[pair * codec->lanes + lane]);
}

void xy_fold(xy_codec *codec, size_t pair, size_t lane, const xy_cf mix[2][2])
{
    const size_t nr = codec->shape.nr, rows[2] = {pair, xy_weak_of(codec, pair)};
    for (size_t r = 0; r < nr; r++) {
        const xy_cf strong = xy_lane_get(codec->combiner, codec->lanes, rows[0] * nr + r, lane);
        const xy_cf weak = xy_lane_get(codec->combiner, codec->lanes, rows[1] * nr + r, lane);
        for (size_t i = 0; i < 2; i++)
            xy_lane_set(codec->combiner, codec->lanes, rows[i] * nr + r, lane,
                        xy_mul(mix[i][0], strong) + xy_mul(mix[i][1], weak));
    }
}

typedef struct group {
    float mix[2][2][GROUP];
    float step[GROUP], columns[GROUP], rows[GROUP];
    float shear[GROUP], rise[GROUP]; /* from row to row, in steps */
} group;

/* Set the axis, and fold the mix into the pair's two combiner rows. */
static inline void apply(const xy_codec *codec, size_t pair, size_t first,
                         const group *restrict tuned, const xy_axis *axis)
{
    int16_t *restrict step = axis->step + first, *restrict per_step = axis->per_step_q16 + first,
                      *restrict reach = axis->reach + first;
    for (size_t i = 0; i < GROUP; i++) {
        step[i] = (int16_t)tuned->step[i];
        per_step[i] = (int16_t)(65536 / tuned->step[i]);
        reach[i] = (int16_t)(tuned->step[i] * (tuned->columns[i] - 1) / 2);
    }
    const size_t rows = 2 * codec->shape.nr, lanes = codec->lanes;
    for (size_t row = 0; row < rows; row++) {
        float *restrict strong = codec->combiner + (pair * rows + row) * lanes + first;
        float *restrict weak =
            codec->combiner + (xy_weak_of(codec, pair) * rows + row) * lanes + first;
        for (size_t i = 0; i < GROUP; i++) {
            const float a = strong[i], b = weak[i];
            strong[i] = tuned->mix[0][0][i] * a + tuned->mix[0][1][i] * b;
            weak[i] = tuned->mix[1][0][i] * a + tuned->mix[1][1][i] * b;
        }
    }
}

/* The QR of diag(1, ratio) A turns the lattice so that its columns run along the strong axis. */
static inline void turn_lattices(const xy_codec *codec, size_t pair, const xy_mapper *code,
                                 size_t first, group *restrict tuned)
{
    const float *strong = codec->gain + pair * codec->lanes,
                *weak = codec->gain + xy_weak_of(codec, pair) * codec->lanes;
    for (size_t i = 0, lane = first; i < GROUP; i++, lane++) {
        const float ratio = xy_ratio_of_gains(weak[lane], strong[lane]);
        const float column[] = {code->per_column[0][lane], ratio * code->per_column[1][lane]};
        const float row[] = {code->per_row[0][lane], ratio * code->per_row[1][lane]};
        const float inverse = 1 / (column[0] * column[0] + column[1] * column[1] + 1e-20F);
        const float shear = (row[0] * column[0] + row[1] * column[1]) * inverse;
        const float rise = (row[1] * column[0] - row[0] * column[1]) * inverse;
        /* A pair with no bits is sliced as if it had one, and none of its label counts. */
        const float columns = (float)((code->mask[lane] >> code->row_bits[lane] | 1) + 1);
        const float rows = (float)(1 << code->row_bits[lane]);
        /* Rows that lie far apart leave less of the range to the columns. */
        const float widest = fabsf(shear) > fabsf(rise) / 1.5F ? fabsf(shear) : fabsf(rise) / 1.5F;
        const float extent = (widest * (rows - 1) + code->stagger[lane]) / columns;
        const float step = XY_AXIS_SPAN / columns * (extent > 2 ? 0.25F : extent > 1 ? 0.5F : 1);
        tuned->mix[0][0][i] = step * inverse * column[0];
        tuned->mix[0][1][i] = step * inverse * column[1] * ratio;
        tuned->mix[1][0][i] = -step * inverse * column[1];
        tuned->mix[1][1][i] = step * inverse * column[0] * ratio;
        tuned->step[i] = step;
        tuned->columns[i] = columns;
        tuned->rows[i] = rows;
        tuned->shear[i] = shear;
        tuned->rise[i] = rise;
    }
}

/* Rounding each row by itself, and not the step between rows, keeps every point within half a count
 * of its place. */
XY_WIDE void xy_tune_x(xy_codec *codec, size_t pair, const xy_mapper *code, xy_x_slicer *slicer)
{
    const size_t lanes = codec->lanes;
    int32_t most_bits = 0;
    for (size_t lane = 0; lane < lanes; lane++) {
        most_bits = code->row_bits[lane] > most_bits ? code->row_bits[lane] : most_bits;
        slicer->rows[lane] = (int16_t)(1 << code->row_bits[lane]);
        slicer->twist[lane] = (int16_t)code->twist[lane];
    }
    slicer->most_rows = (size_t)1 << most_bits;
    for (size_t first = 0; first < lanes; first += GROUP) {
        group tuned;
        turn_lattices(codec, pair, code, first, &tuned);
        apply(codec, pair, first, &tuned, &slicer->axis);
        const float *stagger = code->stagger + first;
        for (size_t row = 0; row < slicer->most_rows; row++) {
            int16_t *restrict shift = slicer->shift + row * lanes + first, *restrict height =
                                                                               slicer->height +
                                                                               row * lanes + first;
            const float index = (float)row, side = row % 2 ? 0.5F : -0.5F;
            for (size_t i = 0; i < GROUP; i++) {
                const bool exists = index < tuned.rows[i];
                const float level = (exists ? index : 0) - (tuned.rows[i] - 1) / 2;
                shift[i] = xy_fixed(
                    tuned.step[i] * (tuned.shear[i] * level + (exists ? side : -0.5F) * stagger[i]),
                    XY_SHIFT_LIMIT);
                height[i] = xy_fixed(tuned.step[i] * tuned.rise[i] * level, XY_SAMPLE_LIMIT);
            }
        }
    }
}

XY_WIDE void xy_tune_y(xy_codec *codec, size_t pair, const xy_mapper *code,
                       const xy_y_slicer *slicer)
{
    const float *strong = codec->gain + pair * codec->lanes,
                *weak = codec->gain + xy_weak_of(codec, pair) * codec->lanes;
    int16_t *restrict height = slicer->height;
    for (size_t first = 0; first < codec->lanes; first += GROUP) {
        group tuned;
        for (size_t i = 0, lane = first; i < GROUP; i++, lane++) {
            tuned.columns[i] = (float)(code->mask[lane] + 1);
            tuned.step[i] = XY_AXIS_SPAN / tuned.columns[i];
            tuned.mix[0][0][i] = tuned.step[i] / code->per_row[0][lane];
            tuned.mix[1][1][i] = tuned.mix[0][0][i] * xy_ratio_of_gains(weak[lane], strong[lane]);
            tuned.mix[0][1][i] = tuned.mix[1][0][i] = 0;
            height[lane] =
                xy_fixed(tuned.mix[1][1][i] * code->per_row[1][lane] / 2, XY_SAMPLE_LIMIT);
        }
        apply(codec, pair, first, &tuned, &slicer->axis);
    }
}
