/* UHD's streamers, and the engine's port on them. receive.c has its receiving half. */
#include <string.h>

#include "engine/radio/uhd/device.h"
#include "lib/base/text.h"

bool xy_usrp_stream_failed(const xy_usrp *radio, bool sending, xy_error *error)
{
    char text[600] = "";
    if (sending)
        uhd_tx_streamer_last_error(radio->tx, text, sizeof text - 1);
    else
        uhd_rx_streamer_last_error(radio->rx, text, sizeof text - 1);
    const char *reason = xy_tidy_uhd_text(text);
    if (!radio->streaming && strcmp(radio->own->wire_format.at[0], "sc16") != 0 &&
        (strstr(reason, "conver") || strstr(reason, "format")))
        return xy_usrp_refuse(radio, "wire_format", error,
                              "this radio does not have it. An X3x0, N3xx or X410 has only sc16, "
                              "and an N210 sc16 and sc8.");
    return xy_fail(error, "%s radio: %s. %s", xy_end_title(radio->end), reason,
                   radio->streaming ? "Check its cable and power, then start again."
                                    : "Check master_clock, channels and stream_args.");
}

static bool send(void *self, const xy_port_write *write, double timeout_s, size_t *taken,
                 xy_error *error)
{
    xy_usrp *radio = self;
    const xy_device_time at = xy_usrp_time_of(radio, write->time);
    uhd_tx_metadata_handle about;
    /* The rest of a burst is timed too, or it would go out at once after a late head. */
    if (uhd_tx_metadata_make(&about, true, at.whole, at.fraction, write->starts, true))
        return xy_fail(error, "out of memory");
    const uhd_error result = uhd_tx_streamer_send(radio->tx, (const void **)write->chains,
                                                  write->count, &about, timeout_s, taken);
    uhd_tx_metadata_free(&about);
    return !result || xy_usrp_stream_failed(radio, true, error);
}

static xy_port_event_kind kind_of(uhd_async_metadata_event_code_t code)
{
    switch (code) {
    case UHD_ASYNC_METADATA_EVENT_CODE_BURST_ACK:
        return XY_PORT_ACKNOWLEDGED;
    case UHD_ASYNC_METADATA_EVENT_CODE_TIME_ERROR:
        return XY_PORT_LATE;
    case UHD_ASYNC_METADATA_EVENT_CODE_UNDERFLOW:
    case UHD_ASYNC_METADATA_EVENT_CODE_UNDERFLOW_IN_PACKET:
    case UHD_ASYNC_METADATA_EVENT_CODE_SEQ_ERROR:
    case UHD_ASYNC_METADATA_EVENT_CODE_SEQ_ERROR_IN_BURST:
        return XY_PORT_UNDERFLOW;
    default:
        return XY_PORT_UNRELATED;
    }
}

static bool next_event(void *self, xy_port_event *event)
{
    xy_usrp *radio = self;
    bool valid;
    if (uhd_tx_streamer_recv_async_msg(radio->tx, &radio->event, 0, &valid) || !valid)
        return false;
    uhd_async_metadata_event_code_t code;
    xy_device_time time;
    uhd_async_metadata_event_code(radio->event, &code);
    uhd_async_metadata_channel(radio->event, &event->channel);
    uhd_async_metadata_has_time_spec(radio->event, &event->timed);
    uhd_async_metadata_time_spec(radio->event, &time.whole, &time.fraction);
    event->kind = kind_of(code);
    event->time = xy_usrp_samples_of(radio, time);
    return true;
}

static bool check(void *self, bool *locked, xy_error *error)
{
    xy_usrp *radio = self;
    bool ok = true;
    *locked = true;
    pthread_mutex_lock(&radio->usrp_lock);
    for (size_t board = 0; ok && *locked && board < radio->boards; board++)
        ok = !radio->lock_sensors[board] ||
             xy_usrp_sense(radio, uhd_usrp_get_mboard_sensor, radio->lock_sensors[board], board,
                           locked, error);
    pthread_mutex_unlock(&radio->usrp_lock);
    /* Simulated time needs no comparison, and there two threads come here. */
    return ok && (radio->port.can_wait || xy_usrp_compare_clocks(radio, error));
}

/* A read adds its length to the link's latency, and each one wakes a thread. UHD can hide a lost
 * packet anywhere inside one. */
static void size_reads(xy_usrp *radio, size_t packet_samples)
{
    const double read_s = 250e-6;
    xy_port *port = &radio->port;
    xy_usrp_fact(radio, "packet_samples", "%zu", packet_samples);
    if (!port->can_wait) {
        port->read_samples = (size_t)ceil(read_s * radio->rate);
        xy_usrp_fact(radio, "read_samples", "%zu", port->read_samples);
    }
    port->spoilt_samples = packet_samples + port->read_samples;
}

/* On RFNoC, spp changes only the size that the receive streamer reports, and not the packets. */
static void leave_out_spp(char *options)
{
    char *start = strstr(options, "spp=");
    if (start && (start == options || strchr(", ", start[-1]))) {
        const char *rest = start + strcspn(start, ",");
        rest += *rest == ',';
        memmove(start, rest, strlen(rest) + 1);
    }
}

static bool make_streamer(xy_usrp *radio, bool sending, xy_error *error)
{
    char format[XY_NAME_SIZE], options[XY_TEXT_SIZE];
    xy_format(format, sizeof format, "%s", radio->own->wire_format.at[0]);
    xy_format(options, sizeof options, "%s", radio->own->stream_args);
    if (!sending && radio->is_rfnoc)
        leave_out_spp(options);
    uhd_stream_args_t args = {"fc32", format, options, radio->channels, (int)radio->chains};
    if (sending ? uhd_tx_streamer_make(&radio->tx) : uhd_rx_streamer_make(&radio->rx))
        return xy_fail(error, "out of memory");
    return !(sending ? uhd_usrp_get_tx_stream(radio->usrp, &args, radio->tx)
                     : uhd_usrp_get_rx_stream(radio->usrp, &args, radio->rx)) ||
           xy_usrp_stream_failed(radio, sending, error);
}

bool xy_usrp_renew_receiver(xy_usrp *radio, xy_error *error)
{
    pthread_mutex_lock(&radio->usrp_lock);
    uhd_rx_streamer_free(&radio->rx);
    const bool ok = make_streamer(radio, false, error) && xy_usrp_set_tracking(radio, error);
    pthread_mutex_unlock(&radio->usrp_lock);
    if (!ok) /* the config was good enough at the start */
        error->status = XY_FAILED;
    return ok;
}

bool xy_usrp_make_streams(xy_usrp *radio, xy_error *error)
{
    size_t received_samples = 0, sent_samples = 0;
    if (uhd_rx_metadata_make(&radio->received) || uhd_async_metadata_make(&radio->event))
        return xy_fail(error, "out of memory");
    if (!make_streamer(radio, false, error) || !make_streamer(radio, true, error))
        return false;
    uhd_rx_streamer_max_num_samps(radio->rx, &received_samples);
    uhd_tx_streamer_max_num_samps(radio->tx, &sent_samples);
    xy_usrp_fact(radio, "wire_format", "%s", radio->own->wire_format.at[0]);
    size_reads(radio, received_samples);
    xy_usrp_check_frames(radio, received_samples);
    if (radio->is_rfnoc && strstr(radio->own->stream_args, "spp="))
        xy_usrp_warn(
            radio,
            "spp does not shorten the packets that it sends to the host. Use %s.frame_bytes.",
            xy_end_name(radio->end));
    radio->port.packets = xy_usrp_packets(radio, sent_samples);
    radio->port.start = xy_usrp_start;
    radio->port.receive = xy_usrp_receive;
    radio->port.send = send;
    radio->port.next_event = next_event;
    radio->port.check = check;
    radio->port.set_gains = xy_usrp_set_gains;
    radio->port.now = xy_usrp_now;
    return true;
}
void xy_usrp_free_streams(xy_usrp *radio)
{
    if (radio->streaming && radio->rx)
        xy_usrp_stop(radio);
    radio->streaming = false;
    if (radio->rx)
        uhd_rx_streamer_free(&radio->rx);
    if (radio->tx)
        uhd_tx_streamer_free(&radio->tx);
    if (radio->received)
        uhd_rx_metadata_free(&radio->received);
    if (radio->event)
        uhd_async_metadata_free(&radio->event);
}
