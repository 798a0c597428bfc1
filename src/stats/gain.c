#include "stats/gain.h"

#include "lib/base/maths.h"
#include "stats/paired.h"

/* How far a curve with no theory can lie from a straight line, midway along a step: in dB, for each
 * dB squared. The exact curves of the paper's five schemes at 2x2 stay within the first. */
#define BIT_CURVE_BEND 0.01
#define CODEWORD_CURVE_BEND 0.1

/* One stretch of one point. */
typedef struct omission {
    size_t point, stretch;
} omission;

static double rate_of(const xy_paired_point *points, size_t point, size_t side, omission without)
{
    xy_stretches stretches = {0};
    xy_stretches_add(&stretches, points[point].batches[side]);
    const xy_interval total =
        xy_stretches_total(&stretches, point == without.point ? without.stretch : XY_STRETCHES);
    return point == without.point ? fmax(total.errors, 0.5) / total.bits : total.ber;
}

/* How far under the point theory has made this `part` of the rise that it makes in `step_db`. */
static double way_down_db(const xy_paired_point *point, size_t side, double step_db, double part)
{
    const void *context = point->contexts[side];
    const double top = xy_ber_straighten(point->theory(context, 0));
    const double wanted = top + part * (xy_ber_straighten(point->theory(context, step_db)) - top);
    /* The jackknife may step a little outside. */
    double low = -step_db, high = 2 * step_db;
    while (high - low > 1e-5) {
        const double middle = (low + high) / 2;
        *(xy_ber_straighten(point->theory(context, middle)) > wanted ? &low : &high) = middle;
    }
    return low;
}

/* Where one side's curve crosses a rate: between the point `after` and the one before. */
typedef struct crossing {
    const xy_paired_point *points;
    size_t count, side, after;
    xy_error_kind kind;
    double rate;
} crossing;

static double straighten(const crossing *at, double rate)
{
    rate = xy_clamp(rate, 1e-300, 1 - 1e-9);
    return at->kind == XY_BIT_ERRORS ? xy_ber_straighten(rate) : log((1 - rate) / rate);
}

static double plain_rate(const crossing *at, size_t point)
{
    return rate_of(at->points, point, at->side, (omission){at->count, 0});
}

/* A code's waterfall can fit between two points. It may then lie anywhere between them. */
static bool is_unresolved(const crossing *at)
{
    return at->kind == XY_CODEWORD_ERRORS &&
           (plain_rate(at, at->after - 1) > 0.99 || plain_rate(at, at->after) == 0);
}

static bool find(crossing *at)
{
    for (at->after = 1; at->after < at->count; at->after++) {
        const double next = plain_rate(at, at->after);
        /* With no errors, only a rate that would have brought some is known to be crossed. */
        const bool known =
            next > 0 ||
            (at->kind == XY_CODEWORD_ERRORS &&
             at->rate * xy_batches_interval(at->points[at->after].batches[at->side]).bits >= 3);
        if (plain_rate(at, at->after - 1) >= at->rate && next < at->rate && known)
            return true;
    }
    return false;
}

static double step_of(const crossing *at)
{
    return at->points[at->after].snr_db[at->side] - at->points[at->after - 1].snr_db[at->side];
}

/* Of the step, back from its upper end. */
static double part_of(const crossing *at, omission without)
{
    const double first = straighten(at, rate_of(at->points, at->after - 1, at->side, without)),
                 second = straighten(at, rate_of(at->points, at->after, at->side, without));
    return is_unresolved(at) ? 0.5 : (second - straighten(at, at->rate)) / (second - first);
}

static bool has_theory(const crossing *at)
{
    return at->points[at->after].theory && at->points[at->after].contexts[at->side];
}

static double snr_db_of(const crossing *at, omission without)
{
    const xy_paired_point *upper = &at->points[at->after];
    const double part = part_of(at, without);
    return upper->snr_db[at->side] -
           (has_theory(at) ? way_down_db(upper, at->side, step_of(at), part) : part * step_of(at));
}

/* What the interpolation may be off by. */
static double doubt_db(const crossing *at)
{
    const double step_db = step_of(at), part = part_of(at, (omission){at->count, 0}),
                 bend = at->kind == XY_BIT_ERRORS ? BIT_CURVE_BEND : CODEWORD_CURVE_BEND;
    return has_theory(at) ? 0
           : is_unresolved(at)
               ? step_db / 2
               : fmin(bend * step_db * step_db * 4 * part * (1 - part), step_db / 2);
}

xy_gain xy_gain_at(const xy_paired_point *points, size_t count, xy_error_kind kind, double rate)
{
    crossing base = {points, count, 0, .kind = kind, .rate = rate}, own = base;
    own.side = 1;
    if (!find(&base) || !find(&own))
        return (xy_gain){NAN, NAN, NAN};
    const omission none = {count, 0};
    const double gain_db = snr_db_of(&base, none) - snr_db_of(&own, none);
    /* Each SNR had visits of its own, so their variances add. */
    double variance = 0;
    for (size_t point = 0; point < count; point++)
        for (size_t stretch = 0; stretch < XY_STRETCHES; stretch++) {
            const omission without = {point, stretch};
            const double shift_db = snr_db_of(&base, without) - snr_db_of(&own, without) - gain_db;
            variance += shift_db * shift_db * (XY_STRETCHES - 1) / XY_STRETCHES;
        }
    const double margin_db =
        xy_student_t(XY_STRETCHES - 1) * sqrt(variance) + doubt_db(&base) + doubt_db(&own);
    return (xy_gain){gain_db, gain_db - margin_db, gain_db + margin_db};
}
