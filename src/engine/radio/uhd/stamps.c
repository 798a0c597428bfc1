/* Whether a read's timestamp can be real. Samples come in order, and not before they are taken, so
 * a stamp that goes back, or runs ahead of the host's clock, is no overflow. Its samples are taken
 * to follow the last ones. The next stamp then tells a single wrong one from a step of the clock.
 */
#include <stdlib.h>

#include "engine/radio/uhd/device.h"

/* More than the promptest read was ever late, and than two clocks drift apart in a stall. */
#define SLACK_S 0.05
#define COMPARE_EVERY_S 0.1

static double seconds_at(const xy_usrp *radio, int64_t time)
{
    return (double)(time - radio->stamps.first) / radio->rate;
}

static void compare_with_host(xy_usrp *radio, int64_t time)
{
    xy_stamp_check *own = &radio->stamps;
    own->compared = time;
    own->zero_s = fmin(own->zero_s, xy_usrp_host_s(radio) - seconds_at(radio, time));
}

void xy_usrp_expect_stamps(xy_usrp *radio, int64_t start)
{
    radio->stamps = (xy_stamp_check){start, .zero_s = INFINITY, .first = start};
    compare_with_host(radio, xy_usrp_now(radio));
}

/* A stream that restarts between two of our samples can round either way. */
static bool can_be_real(xy_usrp *radio, int64_t time)
{
    const xy_stamp_check *own = &radio->stamps;
    return time >= own->next - 1 &&
           (time <= own->next + 1 ||
            !(seconds_at(radio, time) > xy_usrp_host_s(radio) - own->zero_s + SLACK_S));
}

/* After an overflow, only the host's clock tells how many samples are missing. */
static int64_t likely_time(xy_usrp *radio, size_t count)
{
    const xy_stamp_check *own = &radio->stamps;
    if (!own->overflowed)
        return own->next;
    const int64_t now = own->first + llrint((xy_usrp_host_s(radio) - own->zero_s) * radio->rate);
    return xy_later(now - (int64_t)count, own->next + 2);
}

void xy_usrp_check_stamp(xy_usrp *radio, xy_port_read *read)
{
    xy_stamp_check *own = &radio->stamps;
    const int64_t is_outlier = own->is_outlier;
    own->is_outlier = 0;
    if (can_be_real(radio, read->time)) {
        read->wrong_stamp_s = (double)is_outlier / radio->rate;
    } else if (is_outlier && can_be_real(radio, read->time - is_outlier)) {
        read->time -= is_outlier;
        read->step_s = (double)is_outlier / radio->rate;
        radio->steps += is_outlier;
    } else {
        const int64_t time = likely_time(radio, read->count);
        own->is_outlier = read->time - time;
        read->time = time;
        /* A guessed time must not run ahead of the stamps that follow. */
        read->count = own->overflowed ? 0 : read->count;
    }
    if (!read->count)
        return;
    own->next = read->time + (int64_t)read->count;
    own->overflowed = false;
    if ((double)(own->next - own->compared) > COMPARE_EVERY_S * radio->rate)
        compare_with_host(radio, own->next);
}
