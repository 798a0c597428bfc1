#include "engine/remote/hailer.h"

#include "engine/endpoint/endpoint.h"
#include "modem/link/gains/aim.h"
#include "modem/phy/head/sync.h"

/* So a beacon takes 1.6% of the time. */
enum { PERIOD_IN_BEACONS = 64, PERIOD_IN_LEADS = 4 };
enum { QUIET_SAMPLES = 600, QUEUED_BURSTS = 4 };

static xy_direction outgoing(const xy_hailer *hailer)
{
    return hailer->end == XY_TX ? XY_FORWARD : XY_REVERSE;
}

static xy_direction incoming(const xy_hailer *hailer)
{
    return hailer->end == XY_TX ? XY_REVERSE : XY_FORWARD;
}

static size_t tail_of(const xy_hailer *hailer)
{
    return hailer->config->ends[hailer->end].tail_samples;
}

static void lay_out(xy_hailer *hailer)
{
    const xy_link_config *link = &hailer->config->link;
    xy_layout *layout = &hailer->layout;
    /* One antenna gets no more power than it has in a run. */
    const xy_air_params air = {
        1,
        1,
        1,
        .fft = 64,
        .cyclic_prefix = 16,
        .sounding_blocks = 4,
        .pilot_blocks = 2,
        .lead_in = (size_t)lrint(link->lead_in_us * 1e-6 * link->rate),
        .control_bytes = {sizeof(xy_beacon), sizeof(xy_signed_command)},
        .amplitude = (float)(xy_amplitude_from_db(link->level_dbfs) / sqrt((double)hailer->chains)),
        .version = XY_HAIL_FORMAT};
    xy_layout_make(&air, layout);
    layout->slot =
        xy_max(PERIOD_IN_BEACONS * (layout->bursts[XY_FORWARD].head_end + tail_of(hailer)),
               PERIOD_IN_LEADS * (size_t)ceil(link->lead_ms * 1e-3 * link->rate));
}

/* From the first start that a search tries, to the last sample that it may read. */
static size_t search_reach(const xy_hailer *hailer)
{
    return XY_SYNC_MOST_STARTS + hailer->layout.bursts[incoming(hailer)].head_end +
           2 * xy_timing_slack(&hailer->layout);
}

bool xy_hailer_start(xy_hailer *hailer, const xy_port *port, const xy_config *config, xy_end end,
                     xy_error *error)
{
    hailer->config = config;
    hailer->end = end;
    hailer->chains = xy_chains_at(&config->link, end);
    lay_out(hailer);
    const xy_sender_sizes sizes = {
        hailer->chains, hailer->layout.bursts[outgoing(hailer)].head_end + tail_of(hailer),
        QUEUED_BURSTS};
    hailer->writer = xy_head_tx_create(&hailer->layout, outgoing(hailer), error);
    hailer->reader = xy_head_rx_create(&hailer->layout, incoming(hailer), error);
    if (!hailer->writer || !hailer->reader || !port->configure(port->radio, config, error) ||
        !xy_stream_start(&hailer->stream, port, &sizes, 2 * (QUIET_SAMPLES + search_reach(hailer)),
                         error))
        return false;
    hailer->searched_until = hailer->checked_at = hailer->stream.buffer.now;
    return true;
}

void xy_hailer_stop(xy_hailer *hailer)
{
    xy_stream_free(&hailer->stream);
    xy_head_tx_destroy(hailer->writer);
    xy_head_rx_destroy(hailer->reader);
    hailer->writer = NULL;
    hailer->reader = NULL;
}

size_t xy_hailer_turns(const xy_hailer *hailer)
{
    return XY_TX_RUNGS * hailer->chains;
}

bool xy_hailer_set_gains(xy_hailer *hailer, size_t turn, size_t rx_rung, xy_error *error)
{
    const xy_port *port = hailer->stream.port;
    const xy_gain_ranges *ranges = &port->gain_ranges;
    return port->set_gains(
        port->radio,
        (xy_gains){xy_tx_rung_db(&ranges->tx, turn / hailer->chains % XY_TX_RUNGS),
                   xy_rx_rung_db(&ranges->rx, rx_rung)},
        error);
}

void xy_hailer_send(xy_hailer *hailer, int64_t time, size_t turn, const void *message)
{
    xy_sender *sender = hailer->stream.sender;
    const size_t count = hailer->layout.bursts[outgoing(hailer)].head_end;
    const xy_view *burst = time > hailer->stream.buffer.now ? xy_sender_claim(sender, time) : NULL;
    if (!burst)
        return;
    const xy_view one = {{burst->chains[turn % hailer->chains]}, burst->origin};
    for (size_t chain = 0; chain < hailer->chains; chain++)
        memset(burst->chains[chain], 0, count * sizeof(xy_cf));
    xy_head_tx_execute(hailer->writer, 0, message, &one);
    xy_clip(&one, 1, 0, count);
    xy_sender_submit(sender, count, tail_of(hailer));
}

/* The gain may differ from burst to burst, so each takes the noise from just before itself. */
static bool read_on_chain(xy_hailer *hailer, size_t chain, int64_t first, uint8_t *message)
{
    const xy_view *all = &hailer->stream.buffer.view, one = {{all->chains[chain]}, all->origin};
    const xy_cf dc = xy_mean_of(xy_view_at(&one, 0, first), XY_SYNC_MOST_STARTS);
    xy_arrival arrival = {0};
    if (!xy_head_rx_find(hailer->reader, &one, &dc, first, XY_SYNC_MOST_STARTS, &arrival))
        return false;
    if (arrival.header.version != XY_HAIL_FORMAT) {
        hailer->has_heard_a_run = true;
        return false;
    }
    hailer->floor = (xy_noise_floor){.chains = 1};
    xy_head_rx_idle(hailer->reader, &one, arrival.start - QUIET_SAMPLES, QUIET_SAMPLES,
                    &hailer->floor);
    xy_head_rx_sound(hailer->reader, &one, &hailer->floor, &arrival);
    hailer->arrival = arrival;
    return xy_head_rx_control(hailer->reader, &one, &arrival, message);
}

static bool read_radio(xy_hailer *hailer, int64_t time, xy_error *error)
{
    xy_stream *stream = &hailer->stream;
    for (xy_burst_fault fault; xy_sender_next_fault(stream->sender, &fault);)
        continue; /* another burst follows */
    if ((double)(stream->buffer.now - hailer->checked_at) >
        XY_CHECK_LOCK_EVERY_S * hailer->config->link.rate) {
        hailer->checked_at = stream->buffer.now;
        if (!stream->port->check(stream->port->radio, &(bool){0}, error))
            return false;
    }
    return xy_stream_read(stream, time, error);
}

bool xy_hailer_listen(xy_hailer *hailer, void *message, bool *heard, xy_error *error)
{
    const xy_sample_buffer *buffer = &hailer->stream.buffer;
    const int64_t first = xy_later(hailer->searched_until,
                                   buffer->view.origin + 2 * (int64_t)QUIET_SAMPLES),
                  due = first + (int64_t)search_reach(hailer);
    *heard = false;
    if (buffer->now < due)
        return read_radio(hailer, due, error);
    hailer->searched_until = first + XY_SYNC_MOST_STARTS;
    for (size_t chain = 0; !*heard && chain < hailer->chains; chain++)
        *heard = read_on_chain(hailer, chain, first, message);
    return true;
}
