#include "stats/gain.h"

#include "base/maths.h"

enum { STRETCHES = XY_MOST_BATCHES / 2 };

/* One stretch of one point. */
typedef struct omission {
    size_t point, stretch;
} omission;

static double ber_of(const xy_paired_point *points, size_t point, size_t side, omission without)
{
    const xy_batches *batches = points[point].batches[side];
    const size_t count = xy_batches_count(batches);
    double bits = 0, errors = 0;
    for (size_t i = 0; i < count; i++) {
        const bool kept = point != without.point || i * STRETCHES / count != without.stretch;
        bits += kept ? batches->bits[i] : 0;
        errors += kept ? batches->errors[i] : 0;
    }
    return point == without.point ? fmax(errors, 0.5) / bits : errors / bits;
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

static double crossing(const xy_paired_point *points, size_t after, size_t side, double ber,
                       omission without)
{
    const double first = xy_ber_straighten(ber_of(points, after - 1, side, without));
    const double second = xy_ber_straighten(ber_of(points, after, side, without));
    const xy_paired_point *upper = &points[after];
    const double step_db = upper->snr_db[side] - points[after - 1].snr_db[side];
    const double part = (second - xy_ber_straighten(ber)) / (second - first);
    return upper->snr_db[side] - (upper->theory && upper->contexts[side]
                                      ? way_down_db(upper, side, step_db, part)
                                      : part * step_db);
}

xy_gain xy_gain_at(const xy_paired_point *points, size_t count, double ber)
{
    const omission none = {count, 0};
    size_t after[2] = {0, 0};
    for (size_t side = 0; side < 2; side++)
        for (size_t i = 1; i < count && !after[side]; i++)
            if (ber_of(points, i - 1, side, none) >= ber && ber_of(points, i, side, none) < ber &&
                ber_of(points, i, side, none) > 0)
                after[side] = i;
    if (!after[0] || !after[1])
        return (xy_gain){NAN, NAN, NAN};
    const double gain_db =
        crossing(points, after[0], 0, ber, none) - crossing(points, after[1], 1, ber, none);
    /* Each SNR had visits of its own, so their variances add. */
    double variance = 0;
    for (size_t point = 0; point < count; point++)
        for (size_t stretch = 0; stretch < STRETCHES; stretch++) {
            const omission without = {point, stretch};
            const double shift_db = crossing(points, after[0], 0, ber, without) -
                                    crossing(points, after[1], 1, ber, without) - gain_db;
            variance += shift_db * shift_db * (STRETCHES - 1) / STRETCHES;
        }
    const double margin_db = xy_student_t(STRETCHES - 1) * sqrt(variance);
    return (xy_gain){gain_db, gain_db - margin_db, gain_db + margin_db};
}

bool xy_has_lower_rate(const xy_batches *one, const xy_batches *other)
{
    const xy_paired_point point = {.batches = {one, other}};
    const xy_interval totals[] = {xy_batches_interval(one), xy_batches_interval(other)};
    if (one->blocks < STRETCHES || other->blocks < STRETCHES || totals[1].errors == 0)
        return false;
    const double errors = fmax(totals[0].errors, 0.5),
                 log_ratio = log(totals[1].ber * totals[0].bits / errors);
    double variance = 0;
    for (size_t stretch = 0; stretch < STRETCHES; stretch++) {
        const omission without = {0, stretch};
        const double shift =
            log(ber_of(&point, 0, 1, without) / ber_of(&point, 0, 0, without)) - log_ratio;
        variance += shift * shift * (STRETCHES - 1) / STRETCHES;
    }
    /* Stretches that happen to agree cannot make it narrower than independent errors would. */
    return log_ratio >
           xy_student_t(STRETCHES - 1) * sqrt(fmax(variance, 1 / errors + 1 / totals[1].errors));
}
