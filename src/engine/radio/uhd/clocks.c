/* References, locks, the master clock, and one time for all motherboards. */
#include <string.h>

#include "engine/radio/uhd/device.h"
#include "lib/base/clock.h"
#include "lib/base/text.h"

typedef struct source_kind {
    const char *key;
    uhd_error (*set)(uhd_usrp_handle, const char *, size_t);
    uhd_error (*get)(uhd_usrp_handle, size_t, char *, size_t);
    xy_list_getter *list;
} source_kind;

static const source_kind clock_source = {"clock_source", uhd_usrp_set_clock_source,
                                         uhd_usrp_get_clock_source, uhd_usrp_get_clock_sources};
static const source_kind time_source = {"time_source", uhd_usrp_set_time_source,
                                        uhd_usrp_get_time_source, uhd_usrp_get_time_sources};

/* Leaves the source in use in `actual`. NULL keeps the radio's. */
static bool take_source(xy_usrp *radio, const source_kind *kind, const char *wanted, size_t board,
                        bool has_choice, char *actual, size_t size)
{
    kind->get(radio->usrp, board, actual, size - 1);
    /* Some drivers list no source, and run on the radio's own. */
    if (!has_choice)
        xy_format(actual, size, "internal");
    /* Setting even the same source resets an X3x0's converters. */
    if (wanted && has_choice && strcmp(actual, wanted) != 0 &&
        !kind->set(radio->usrp, wanted, board))
        kind->get(radio->usrp, board, actual, size - 1);
    return !wanted || !strcmp(actual, wanted);
}

static bool set_sources(xy_usrp *radio, const source_kind *kind, const xy_names *wanted,
                        xy_error *error)
{
    if (wanted->count > 1 && wanted->count != radio->boards)
        return xy_usrp_refuse(radio, kind->key, error,
                              "give one value, or one for each of the %zu motherboards.",
                              radio->boards);
    char all[256] = "";
    size_t free_running = 0;
    for (size_t board = 0; board < radio->boards; board++) {
        char actual[64] = "", options[256];
        xy_usrp_list(radio, kind->list, board, options, sizeof options);
        if (!take_source(radio, kind, wanted->count ? xy_name_for(wanted, board) : NULL, board,
                         *options, actual, sizeof actual))
            return xy_usrp_refuse(radio, kind->key, error,
                                  "motherboard %zu did not take it. Check that the source is "
                                  "connected, and one of: %s.",
                                  board, *options ? options : "internal");
        free_running += !strcmp(actual, "internal") || !strcmp(actual, "none");
        xy_append(all, sizeof all, "%s%s", board ? "," : "", actual);
    }
    xy_usrp_fact(radio, kind->key, "%s", all);
    return free_running <= 1 ||
           xy_usrp_refuse(radio, kind->key, error,
                          "the %zu motherboards of one end must share it. Feed them one 10 MHz "
                          "and one PPS, and give \"external\".",
                          radio->boards);
}

static bool await_lock(xy_usrp *radio, size_t board, xy_error *error)
{
    const char *source = xy_name_for(&radio->own->clock_source, board);
    const char *sensor = strcmp(source, "mimo") == 0 ? "mimo_locked" : "ref_locked";
    radio->lock_sensors[board] = NULL;
    /* Some radios read "unlocked" on their own oscillator. */
    if (!strcmp(source, "internal"))
        return true;
    char sensors[1024];
    xy_usrp_list(radio, uhd_usrp_get_mboard_sensor_names, board, sensors, sizeof sensors);
    radio->lock_sensors[board] = strstr(sensors, sensor) ? sensor : "ref_locked";
    if (!strstr(sensors, radio->lock_sensors[board]))
        return xy_usrp_refuse(
            radio, "clock_source", error,
            "motherboard %zu has no sensor that could show a lock. Give \"internal\".", board);
    radio->port.can_unlock = true;
    bool locked;
    if (!xy_usrp_await(radio, uhd_usrp_get_mboard_sensor, radio->lock_sensors[board], board,
                       radio->own->lock_wait, &locked, error))
        return false;
    if (locked)
        return true;
    xy_error_set(error, XY_FAILED,
                 "motherboard %zu did not lock to the reference within %g s. Check the source and "
                 "its cable, or raise %s.lock_wait.",
                 board, radio->own->lock_wait, xy_end_name(radio->end));
    return xy_settings_blame(&radio->config.settings, xy_end_key(radio->end, "clock_source").text,
                             error);
}

/* Left to itself, a B2xx picks its clock again when the streamers are made, which undoes its
 * filters and its tuning. This is the fastest that it allows at a power of two times the rate. */
static double b2xx_clock(const xy_usrp *radio)
{
    const double rate = radio->config.link.rate, fastest = radio->chains > 1 ? 30.72e6 : 61.44e6;
    return rate > fastest ? 0 : rate * fmin(exp2(floor(log2(fastest / rate))), 256);
}

static bool set_master_clock(xy_usrp *radio, size_t board, xy_error *error)
{
    double actual = 0;
    const bool picked = radio->is_b2xx && radio->own->master_clock == 0 &&
                        !strstr(radio->own->args, "master_clock_rate");
    const double wanted = picked ? b2xx_clock(radio) : radio->own->master_clock;
    if (!xy_usrp_did(radio, uhd_usrp_get_master_clock_rate(radio->usrp, board, &actual), NULL,
                     error))
        return false;
    if (wanted > 0 && (picked || fabs(actual / wanted - 1) > 1e-6) &&
        !uhd_usrp_set_master_clock_rate(radio->usrp, wanted, board))
        uhd_usrp_get_master_clock_rate(radio->usrp, board, &actual);
    return wanted == 0 || fabs(actual / wanted - 1) <= 1e-6 ||
           xy_usrp_refuse(radio, "master_clock", error,
                          "this radio gave %s. Pick a clock that it has.",
                          xy_numeral_of(actual).text);
}

static bool align_times(xy_usrp *radio, xy_error *error)
{
    const xy_names *sources = &radio->own->time_source;
    if (radio->boards == 1)
        return true;
    /* Over a MIMO cable the second board takes the first one's time, and there may be no PPS. */
    if (sources->count && !strcmp(xy_name_for(sources, radio->boards - 1), "mimo")) {
        if (!xy_usrp_did(radio, uhd_usrp_set_time_now(radio->usrp, 0, 0, 0), NULL, error))
            return false;
        xy_sleep(0.1);
    } else if (uhd_usrp_set_time_unknown_pps(radio->usrp, 0, 0)) {
        return xy_usrp_refuse(radio, "time_source", error,
                              "no PPS arrives. Check the source and its cables.");
    }
    bool aligned = false;
    return xy_usrp_did(radio, uhd_usrp_get_time_synchronized(radio->usrp, &aligned), NULL, error) &&
           (aligned ||
            xy_usrp_refuse(
                radio, "time_source", error,
                "the motherboards' times still differ. Check that one PPS reaches them all."));
}

bool xy_usrp_set_clocks(xy_usrp *radio, xy_error *error)
{
    radio->port.can_unlock = false;
    if (!set_sources(radio, &clock_source, &radio->own->clock_source, error) ||
        !set_sources(radio, &time_source, &radio->own->time_source, error))
        return false;
    for (size_t board = 0; board < radio->boards; board++)
        if (!await_lock(radio, board, error) || !set_master_clock(radio, board, error))
            return false;
    return align_times(radio, error);
}
