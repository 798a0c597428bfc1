#include "stats/interval.h"

#include "lib/base/maths.h"

void xy_batches_add(xy_batches *batches, double bits, double errors)
{
    if (batches->blocks >> batches->doublings == XY_MOST_BATCHES) {
        for (size_t i = 0; i < XY_MOST_BATCHES; i++) {
            const int kept = i < XY_MOST_BATCHES / 2;
            batches->bits[i] = kept ? batches->bits[2 * i] + batches->bits[2 * i + 1] : 0;
            batches->errors[i] = kept ? batches->errors[2 * i] + batches->errors[2 * i + 1] : 0;
        }
        batches->doublings++;
    }
    const size_t batch = batches->blocks++ >> batches->doublings;
    batches->bits[batch] += bits;
    batches->errors[batch] += errors;
}

size_t xy_batches_count(const xy_batches *batches)
{
    return xy_divide_up(batches->blocks, (size_t)1 << batches->doublings);
}

double xy_student_t(size_t freedom)
{
    static const double t[XY_MOST_BATCHES - 1] = {12.706, 4.303, 3.182, 2.776, 2.571,
                                                  2.447,  2.365, 2.306, 2.262, 2.228,
                                                  2.201,  2.179, 2.160, 2.145, 2.131};
    return t[freedom - 1];
}

xy_interval xy_batches_interval(const xy_batches *batches)
{
    const size_t count = xy_batches_count(batches);
    xy_interval interval = {.high = 1};
    for (size_t i = 0; i < count; i++) {
        interval.bits += batches->bits[i];
        interval.errors += batches->errors[i];
    }
    interval.ber = interval.errors / interval.bits;
    if (interval.errors == 0)
        interval.high = batches->fades ? NAN : fmin(3 / interval.bits, 1);
    const size_t independent = batches->fades ? xy_min(batches->fades, count) : count;
    if (interval.errors == 0 || independent < 2)
        return interval;
    /* The jackknife follows skew better than the plain spread does. Half an error keeps it finite.
     */
    double without[XY_MOST_BATCHES], mean = 0, variance = 0;
    for (size_t i = 0; i < count; i++) {
        without[i] = log(fmax(interval.errors - batches->errors[i], 0.5) /
                         (interval.bits - batches->bits[i]));
        mean += without[i] / (double)count;
    }
    for (size_t i = 0; i < count; i++)
        variance += pow(without[i] - mean, 2) * (double)(count - 1) / (double)count;
    /* Batches that share a fade agree more than independent ones would. */
    variance *= (double)count / (double)independent;
    /* Batches that happen to agree cannot make it narrower than independent errors would. */
    const double factor =
        exp(xy_student_t(independent - 1) * sqrt(fmax(variance, 1 / interval.errors)));
    interval.low = interval.ber / factor;
    interval.high = fmin(interval.ber * factor, 1);
    return interval;
}
