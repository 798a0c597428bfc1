#include "precode/slicing.h"

/* Estimates can put the weak stream above the strong. Beyond this the slicers would overflow. */
#define MOST_WEAK_OVER_STRONG 2.0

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

double xy_gain_ratio(const xy_codec *codec, size_t pair, size_t lane)
{
    return xy_clamp(codec->gain[xy_weak_of(codec, pair) * codec->lanes + lane] /
                        codec->gain[pair * codec->lanes + lane],
                    0, MOST_WEAK_OVER_STRONG);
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

/* The QR of diag(1, ratio) A turns the lattice so that its columns run along the strong axis.
 * Rounding each row by itself, and not the step between rows, keeps every point within half a
 * count of its place. */
void xy_tune_x(xy_codec *codec, size_t pair, size_t lane, const xy_lattice *code, double amplitude,
               const xy_x_slicer *slicer)
{
    const double ratio = xy_gain_ratio(codec, pair, lane);
    const xy_point column = {code->per_column.strong, ratio * code->per_column.weak};
    const xy_point row = {code->per_row.strong, ratio * code->per_row.weak};
    const double squared = column.strong * column.strong + column.weak * column.weak;
    const double shear = (row.strong * column.strong + row.weak * column.weak) / squared;
    const double rise = (row.weak * column.strong - row.strong * column.weak) / squared;

    /* Rows that lie far apart leave less of the range to the columns. */
    const double extent =
        (fmax(fabs(shear), fabs(rise) / 1.5) * (double)(code->rows - 1) + 2 * code->stagger) /
        (double)code->columns;
    const int span = XY_AXIS_SPAN >> (extent > 2 ? 2 : extent > 1);
    const double step = xy_axis_set(&slicer->axis, lane, code->columns, span);
    for (size_t i = 0; i < slicer->most_rows; i++) {
        const size_t own = i < code->rows ? i : 0, at = i * codec->lanes + lane;
        const double level = xy_centred(own, code->rows);
        slicer->shift[at] =
            xy_fixed(step * (shear * level + (own % 2 ? 1 : -1) * code->stagger), XY_SHIFT_LIMIT);
        slicer->height[at] = xy_fixed(step * rise * level, XY_SAMPLE_LIMIT);
    }
    const float c = (float)(step * column.strong / (squared * amplitude));
    const float s = (float)(step * column.weak / (squared * amplitude));
    xy_fold(codec, pair, lane, (const xy_cf[2][2]){{c, s * (float)ratio}, {-s, c * (float)ratio}});
}

void xy_tune_y(xy_codec *codec, size_t pair, size_t lane, const xy_lattice *code, double amplitude,
               const xy_y_slicer *slicer)
{
    const double ratio = xy_gain_ratio(codec, pair, lane);
    const double unit =
        xy_axis_set(&slicer->axis, lane, code->columns, XY_AXIS_SPAN) / code->per_column.strong;
    slicer->height[lane] = xy_fixed(unit * ratio * code->per_row.weak, XY_SAMPLE_LIMIT);
    const float scale = (float)(unit / amplitude);
    xy_fold(codec, pair, lane, (const xy_cf[2][2]){{scale, 0}, {0, scale * (float)ratio}});
}
