/* The receive stream: starting it, reading it, and starting it again when it has stopped. */
#include "engine/radio/uhd/device.h"
#include "lib/base/clock.h"

#define START_AHEAD_S 0.05
#define TIMEOUT_S 0.1
/* Longer than any driver takes to start again by itself after an overflow. */
#define SILENCE_S 0.25
#define LONGEST_FLUSH_S 1.0
enum { MOST_RESTARTS = 5, MOST_MISALIGNMENTS = 100 };

typedef uhd_rx_metadata_error_code_t outcome;

/* Several channels start only at a set time. A host that was late gets longer. */
static bool start_soon(xy_usrp *radio, int64_t *time, xy_error *error)
{
    const double ahead_s = START_AHEAD_S * (double)xy_max(radio->restarts, 1);
    *time = xy_usrp_now(radio) + (int64_t)(ahead_s * radio->rate);
    *time += *time & 1; /* on an odd tick, an X410 would start early */
    const xy_device_time at = xy_usrp_time_of(radio, *time);
    const uhd_stream_cmd_t command = {UHD_STREAM_MODE_START_CONTINUOUS, 0, false, at.whole,
                                      at.fraction};
    radio->streaming = true;
    radio->silent_since_s = xy_usrp_host_s(radio) + ahead_s;
    return !uhd_rx_streamer_issue_stream_cmd(radio->rx, &command) ||
           xy_usrp_stream_failed(radio, false, error);
}

bool xy_usrp_start(void *self, int64_t *time, xy_error *error)
{
    xy_usrp *radio = self;
    /* The rate and the device's time may have changed since the last stream. */
    radio->compared_s = 0;
    radio->restarts = radio->misalignments = 0;
    radio->awaits_first_samples = true;
    if (!xy_usrp_compare_clocks(radio, error) || !start_soon(radio, time, error))
        return false;
    xy_usrp_expect_stamps(radio, *time);
    return true;
}

void xy_usrp_stop(xy_usrp *radio)
{
    uhd_rx_streamer_issue_stream_cmd(
        radio->rx,
        &(uhd_stream_cmd_t){.stream_mode = UHD_STREAM_MODE_STOP_CONTINUOUS, .stream_now = true});
}

static bool read_once(xy_usrp *radio, xy_cf *const *chains, size_t count, xy_port_read *read,
                      outcome *code, xy_error *error)
{
    if (uhd_rx_streamer_recv(radio->rx, (void **)chains, count, &radio->received, TIMEOUT_S, false,
                             &read->count))
        return xy_usrp_stream_failed(radio, false, error);
    xy_device_time time;
    uhd_rx_metadata_error_code(radio->received, code);
    uhd_rx_metadata_time_spec(radio->received, &time.whole, &time.fraction);
    read->time = xy_usrp_samples_of(radio, time);
    return true;
}

/* One channel may still be running, and its packets would stand in the way of the new ones. */
bool xy_usrp_drain(xy_usrp *radio, xy_error *error)
{
    xy_cf unused[256], *chains[XY_MAX_ANTENNAS];
    for (size_t chain = 0; chain < radio->chains; chain++)
        chains[chain] = unused;
    const double deadline_s = xy_wall_s() + LONGEST_FLUSH_S;
    outcome code = UHD_RX_METADATA_ERROR_CODE_OVERFLOW;
    while (code != UHD_RX_METADATA_ERROR_CODE_TIMEOUT && xy_wall_s() < deadline_s) {
        /* UHD starts the stream again whenever it meets an overflow, even after a stop. */
        if (code == UHD_RX_METADATA_ERROR_CODE_OVERFLOW)
            xy_usrp_stop(radio);
        if (!read_once(radio, chains, XY_COUNT(unused), &(xy_port_read){0}, &code, error))
            return false;
    }
    return true;
}

/* A B2xx's channels share their USB frames. While UHD waits for a silent one, the other's packets
 * take them all, and only a new streamer frees them. */
static bool clear_stream(xy_usrp *radio, xy_error *error)
{
    return xy_usrp_drain(radio, error) &&
           (!radio->is_b2xx || radio->restarts < 2 ||
            (xy_usrp_renew_receiver(radio, error) && xy_usrp_drain(radio, error)));
}

static bool give_up(const xy_usrp *radio, outcome code, xy_error *error)
{
    const char *title = xy_end_title(radio->end);
    if (code == UHD_RX_METADATA_ERROR_CODE_LATE_COMMAND)
        return xy_fail(error,
                       "%s radio: every command to start streaming came too late. Lighten the "
                       "host's load, then start again.",
                       title);
    if (code == UHD_RX_METADATA_ERROR_CODE_ALIGNMENT)
        return xy_fail(error,
                       "%s radio: its channels' times do not line up. Check that one PPS reaches "
                       "every motherboard.",
                       title);
    return xy_fail(error,
                   "%s radio: no samples come, although the stream was started again %d times. "
                   "Check its cable and power, and a firewall for an Ethernet radio.",
                   title, MOST_RESTARTS);
}

bool xy_usrp_receive(void *self, xy_cf *const *chains, size_t count, xy_port_read *read,
                     xy_error *error)
{
    xy_usrp *radio = self;
    outcome code = UHD_RX_METADATA_ERROR_CODE_NONE;
    if (!read_once(radio, chains, count, read, &code, error))
        return false;
    radio->stamps.overflowed |= code == UHD_RX_METADATA_ERROR_CODE_OVERFLOW;
    if (read->count) {
        /* A B2xx or N2xx stamps a sample as it leaves the down-converter, some ticks late. */
        read->begins = radio->awaits_first_samples &&
                       read->time - radio->stamps.first < (int64_t)radio->port.spoilt_samples;
        radio->awaits_first_samples = false;
        xy_usrp_check_stamp(radio, read);
        radio->restarts = radio->misalignments = 0;
        radio->silent_since_s = NAN;
        return true;
    }
    const double now_s = xy_usrp_host_s(radio);
    radio->silent_since_s = isnan(radio->silent_since_s) ? now_s : radio->silent_since_s;
    if (code == UHD_RX_METADATA_ERROR_CODE_ALIGNMENT)
        return ++radio->misalignments < MOST_MISALIGNMENTS || give_up(radio, code, error);
    if (code != UHD_RX_METADATA_ERROR_CODE_LATE_COMMAND &&
        now_s - radio->silent_since_s < SILENCE_S)
        return true;
    if (++radio->restarts > MOST_RESTARTS) {
        read->is_stuck = code != UHD_RX_METADATA_ERROR_CODE_LATE_COMMAND;
        return give_up(radio, code, error);
    }
    read->restarted = true;
    return clear_stream(radio, error) && start_soon(radio, &read->time, error);
}
