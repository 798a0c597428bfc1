#include "stats/paired.h"

#include "lib/base/maths.h"

void xy_stretches_add(xy_stretches *stretches, const xy_batches *batches)
{
    for (size_t i = 0, count = xy_batches_count(batches); i < count; i++) {
        stretches->bits[i * XY_STRETCHES / count] += batches->bits[i];
        stretches->errors[i * XY_STRETCHES / count] += batches->errors[i];
    }
}

xy_interval xy_stretches_total(const xy_stretches *stretches, size_t without)
{
    xy_interval total = {0};
    for (size_t i = 0; i < XY_STRETCHES; i++) {
        total.bits += i != without ? stretches->bits[i] : 0;
        total.errors += i != without ? stretches->errors[i] : 0;
    }
    total.ber = total.errors / total.bits;
    return total;
}

/* Half an error keeps it finite. */
static double log_rate(const xy_stretches *stretches, size_t without)
{
    const xy_interval total = xy_stretches_total(stretches, without);
    return log(fmax(total.errors, 0.5) / total.bits);
}

void xy_ratio_add(xy_ratio *ratio, const xy_stretches *one, const xy_stretches *other)
{
    const double errors[] = {xy_stretches_total(one, XY_STRETCHES).errors,
                             xy_stretches_total(other, XY_STRETCHES).errors};
    if (errors[0] + errors[1] == 0)
        return;
    for (size_t without = 0; without <= XY_STRETCHES; without++)
        ratio->logs[without] += log_rate(one, without) - log_rate(other, without);
    ratio->least_variance += 1 / fmax(errors[0], 0.5) + 1 / fmax(errors[1], 0.5);
    ratio->points++;
}

xy_ranking xy_ranking_of(const xy_ratio *ratio)
{
    const double all = ratio->logs[XY_STRETCHES];
    double variance = 0;
    for (size_t without = 0; without < XY_STRETCHES; without++)
        variance += pow(ratio->logs[without] - all, 2) * (XY_STRETCHES - 1) / XY_STRETCHES;
    if (ratio->points == 0 || !isfinite(variance))
        return XY_UNDECIDED;
    /* Stretches that happen to agree cannot make it narrower than independent errors would. */
    const double margin =
        xy_student_t(XY_STRETCHES - 1) * sqrt(fmax(variance, ratio->least_variance));
    return (fabs(all) + margin) / ratio->points < log(XY_LEVEL_FACTOR) ? XY_LEVEL
           : fabs(all) <= margin                                       ? XY_UNDECIDED
           : all < 0                                                   ? XY_LOWER
                                                                       : XY_HIGHER;
}
