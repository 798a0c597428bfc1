/* The engine's port on UHD's streamers. */
#include "base/text.h"
#include "radio/device.h"

#define RECEIVE_TIMEOUT_S 0.1
#define LATER_START_S 0.25
enum { MOST_LATE_STARTS = 8, MOST_MISALIGNMENTS = 100 };

typedef struct device_time {
    int64_t whole;
    double fraction;
} device_time;

/* A device may keep UTC, whose count of samples outgrows a double. */
static int64_t samples_of(const xy_radio *radio, device_time time)
{
    return llrintl(((long double)time.whole + time.fraction) * radio->rate);
}

static device_time time_of(const xy_radio *radio, int64_t samples)
{
    const long double seconds = (long double)samples / radio->rate;
    return (device_time){(int64_t)floorl(seconds), (double)(seconds - floorl(seconds))};
}

static bool stream_failed(const xy_radio *radio, bool sending, xy_error *error)
{
    char text[600] = "";
    if (sending)
        uhd_tx_streamer_last_error(radio->tx, text, sizeof text - 1);
    else
        uhd_rx_streamer_last_error(radio->rx, text, sizeof text - 1);
    return xy_fail(error, "%s radio: %s. %s", xy_end_title(radio->end), xy_tidy_uhd_text(text),
                   radio->streaming ? "Check its cable and power, then start again."
                                    : "Check wire_format, channels and stream_args.");
}

static bool start(void *self, int64_t time, xy_error *error)
{
    xy_radio *radio = self;
    const device_time at = time_of(radio, time);
    const uhd_stream_cmd_t command = {UHD_STREAM_MODE_START_CONTINUOUS, 0, false, at.whole,
                                      at.fraction};
    radio->streaming = true;
    radio->start_time = time;
    return !uhd_rx_streamer_issue_stream_cmd(radio->rx, &command) ||
           stream_failed(radio, false, error);
}

static bool receive(void *self, xy_cf *const *chains, size_t count, xy_port_read *read,
                    xy_error *error)
{
    xy_radio *radio = self;
    if (uhd_rx_streamer_recv(radio->rx, (void **)chains, count, &radio->received, RECEIVE_TIMEOUT_S,
                             false, &read->count))
        return stream_failed(radio, false, error);
    uhd_rx_metadata_error_code_t code;
    device_time time;
    uhd_rx_metadata_error_code(radio->received, &code);
    uhd_rx_metadata_time_spec(radio->received, &time.whole, &time.fraction);
    read->time = samples_of(radio, time);
    /* Whatever else went wrong, samples are missing, and the timestamps will say how many. */
    read->overflow =
        code != UHD_RX_METADATA_ERROR_CODE_NONE && code != UHD_RX_METADATA_ERROR_CODE_TIMEOUT;
    radio->misalignments =
        read->count ? 0 : radio->misalignments + (code == UHD_RX_METADATA_ERROR_CODE_ALIGNMENT);
    if (code == UHD_RX_METADATA_ERROR_CODE_LATE_COMMAND && ++radio->late_starts < MOST_LATE_STARTS)
        return start(radio, radio->start_time + (int64_t)(LATER_START_S * radio->rate), error);
    if (code == UHD_RX_METADATA_ERROR_CODE_LATE_COMMAND)
        return xy_fail(error,
                       "%s radio: the command to start streaming came too late. Lighten the host's "
                       "load, then start again.",
                       xy_end_title(radio->end));
    return radio->misalignments < MOST_MISALIGNMENTS ||
           xy_fail(error,
                   "%s radio: its channels' times do not line up. Check that one PPS reaches every "
                   "motherboard.",
                   xy_end_title(radio->end));
}

static bool send(void *self, const xy_port_write *write, double timeout_s, size_t *taken,
                 xy_error *error)
{
    xy_radio *radio = self;
    const device_time at = time_of(radio, write->time);
    uhd_tx_metadata_handle about;
    /* The rest of a burst is timed too, or it would go out at once after a late head. */
    if (uhd_tx_metadata_make(&about, true, at.whole, at.fraction, write->starts, true))
        return xy_fail(error, "out of memory");
    const uhd_error result = uhd_tx_streamer_send(radio->tx, (const void **)write->chains,
                                                  write->count, &about, timeout_s, taken);
    uhd_tx_metadata_free(&about);
    return !result || stream_failed(radio, true, error);
}

static bool next_event(void *self, xy_port_event *event)
{
    xy_radio *radio = self;
    for (bool valid;
         !uhd_tx_streamer_recv_async_msg(radio->tx, &radio->event, 0, &valid) && valid;) {
        uhd_async_metadata_event_code_t code;
        device_time time;
        uhd_async_metadata_event_code(radio->event, &code);
        uhd_async_metadata_time_spec(radio->event, &time.whole, &time.fraction);
        /* A packet lost on the way damages a burst just as running dry does. */
        *event = (xy_port_event){
            code == UHD_ASYNC_METADATA_EVENT_CODE_TIME_ERROR ? XY_PORT_LATE : XY_PORT_UNDERFLOW,
            samples_of(radio, time)};
        if (code != UHD_ASYNC_METADATA_EVENT_CODE_BURST_ACK &&
            code != UHD_ASYNC_METADATA_EVENT_CODE_USER_PAYLOAD)
            return true;
    }
    return false;
}

static bool check(void *self, xy_port_health *health, xy_error *error)
{
    xy_radio *radio = self;
    health->locked = true;
    for (size_t board = 0; health->locked && board < radio->boards; board++)
        if (radio->lock_sensors[board] &&
            !xy_radio_sense(radio, uhd_usrp_get_mboard_sensor, radio->lock_sensors[board], board,
                            &health->locked, error))
            return false;
    device_time time;
    if (!xy_radio_did(radio, uhd_usrp_get_time_now(radio->usrp, 0, &time.whole, &time.fraction),
                      NULL, error))
        return false;
    health->time = samples_of(radio, time);
    return true;
}

bool xy_radio_make_streams(xy_radio *radio, xy_error *error)
{
    char format[XY_NAME_SIZE], options[XY_TEXT_SIZE];
    xy_format(format, sizeof format, "%s", radio->own->wire_format.at[0]);
    xy_format(options, sizeof options, "%s", radio->own->stream_args);
    uhd_stream_args_t args = {"fc32", format, options, radio->channels, (int)radio->chains};
    if (uhd_rx_streamer_make(&radio->rx) || uhd_tx_streamer_make(&radio->tx) ||
        uhd_rx_metadata_make(&radio->received) || uhd_async_metadata_make(&radio->event))
        return xy_fail(error, "out of memory");
    if (uhd_usrp_get_rx_stream(radio->usrp, &args, radio->rx))
        return stream_failed(radio, false, error);
    if (uhd_usrp_get_tx_stream(radio->usrp, &args, radio->tx))
        return stream_failed(radio, true, error);
    xy_radio_fact(radio, "wire_format", "%s", format);
    radio->port.start = start;
    radio->port.receive = receive;
    radio->port.send = send;
    radio->port.next_event = next_event;
    radio->port.check = check;
    return true;
}

void xy_radio_free_streams(xy_radio *radio)
{
    if (radio->streaming)
        uhd_rx_streamer_issue_stream_cmd(
            radio->rx, &(uhd_stream_cmd_t){.stream_mode = UHD_STREAM_MODE_STOP_CONTINUOUS,
                                           .stream_now = true});
    if (radio->rx)
        uhd_rx_streamer_free(&radio->rx);
    if (radio->tx)
        uhd_tx_streamer_free(&radio->tx);
    if (radio->received)
        uhd_rx_metadata_free(&radio->received);
    if (radio->event)
        uhd_async_metadata_free(&radio->event);
}
