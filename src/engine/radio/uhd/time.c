/* The device's clock. Asking for it takes a round trip, too long to spend on every burst, so the
 * host's clock stands in between two readings. */
#include "engine/radio/uhd/device.h"
#include "lib/base/clock.h"

/* The host's clock may run this much faster than the radio's. */
#define MOST_DRIFT 1e-3

/* A device may keep UTC, whose count of samples outgrows a double. */
int64_t xy_usrp_samples_of(const xy_usrp *radio, xy_device_time time)
{
    return llrintl(((long double)time.whole + time.fraction) * radio->rate) - radio->steps;
}

xy_device_time xy_usrp_time_of(const xy_usrp *radio, int64_t samples)
{
    const long double seconds = (long double)(samples + radio->steps) / radio->rate;
    return (xy_device_time){(int64_t)floorl(seconds), (double)(seconds - floorl(seconds))};
}

static bool read_clock(xy_usrp *radio, int64_t *samples, xy_error *error)
{
    xy_device_time time = {0};
    pthread_mutex_lock(&radio->usrp_lock);
    const bool ok = xy_usrp_did(
        radio, uhd_usrp_get_time_now(radio->usrp, 0, &time.whole, &time.fraction), NULL, error);
    pthread_mutex_unlock(&radio->usrp_lock);
    *samples = xy_usrp_samples_of(radio, time);
    return ok;
}

bool xy_usrp_compare_clocks(xy_usrp *radio, xy_error *error)
{
    const int64_t steps = radio->steps;
    int64_t time;
    if (!read_clock(radio, &time, error))
        return false;
    const double now_s = xy_wall_s();
    if (radio->compared_s == 0) {
        radio->first_time = time;
        radio->first_time_at_s = now_s;
    }
    /* Every answer is a little old when it comes, so the promptest one counts. One from before a
     * step was noticed may have had the step in it. */
    const double so_far_s = steps == radio->compared_steps
                                ? radio->first_time_at_s + MOST_DRIFT * (now_s - radio->compared_s)
                                : INFINITY;
    radio->first_time_at_s =
        fmin(so_far_s, now_s - (double)(time - radio->first_time) / radio->rate);
    radio->compared_steps = steps;
    radio->compared_s = now_s;
    return true;
}

int64_t xy_usrp_now(void *self)
{
    xy_usrp *radio = self;
    if (!radio->port.can_wait)
        return radio->first_time + (int64_t)((xy_wall_s() - radio->first_time_at_s) * radio->rate);
    /* Simulated time owes nothing to the host's. If the radio has gone, the next call says so. */
    int64_t time;
    xy_error unused;
    return read_clock(radio, &time, &unused) ? time : radio->first_time;
}

double xy_usrp_host_s(xy_usrp *radio)
{
    uhd_sensor_value_handle reading;
    double seconds = NAN;
    if (!radio->port.can_wait || uhd_sensor_value_make(&reading))
        return xy_wall_s();
    pthread_mutex_lock(&radio->usrp_lock);
    /* A failed read leaves the handle dangling. If the radio has gone, the next call says so. */
    if (!uhd_usrp_get_mboard_sensor(radio->usrp, XY_SIMULATED_TIME, 0, &reading)) {
        uhd_sensor_value_to_realnum(reading, &seconds);
        uhd_sensor_value_free(&reading);
    }
    pthread_mutex_unlock(&radio->usrp_lock);
    return seconds;
}
