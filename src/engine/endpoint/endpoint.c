#include "engine/endpoint/endpoint.h"

#include <stdarg.h>

#include "engine/threads/thread.h"
#include "modem/phy/head/sync.h"

enum { NOTICES = 256, LONGEST_READ = 32768, SPARE_BURSTS = 4, MANY_LATE = 100 };
#define READ_S 1e-3

static xy_direction outgoing(const xy_station *station)
{
    return station->end == XY_TX ? XY_FORWARD : XY_REVERSE;
}

bool xy_station_make(xy_station *station, const xy_link_params *params, const xy_port *port,
                     xy_end end, xy_error *error)
{
    const xy_layout *layout = &params->layout;
    const size_t chains = xy_chains_at(params->config, end);
    *station = (xy_station){
        .params = params, .port = port, .end = end, .patience = {.can_wait = port->can_wait}};
    xy_mutex_init(&station->lock);
    station->status.emulated = station->published.emulated = port->emulated;
    station->longest_read = (size_t)xy_clamp(READ_S * params->config->link.rate, 256, LONGEST_READ);
    xy_sample_buffer_make(&station->buffer, &station->arena, chains,
                          layout->slot + XY_SYNC_MOST_STARTS + xy_timing_slack(layout),
                          station->longest_read);
    station->notices = xy_queue_create(NOTICES, sizeof(xy_notice), error);
    station->builder = xy_burst_builder_create(params, outgoing(station), error);
    station->tail_samples = params->config->ends[end].tail_samples;
    station->sender = xy_sender_create(
        port,
        &(xy_sender_sizes){chains, layout->bursts[outgoing(station)].end + station->tail_samples,
                           params->lead_samples / layout->slot + SPARE_BURSTS},
        error);
    return xy_arena_check(&station->arena, error) && station->notices && station->builder &&
           station->sender &&
           xy_burst_tracker_make(&station->tracker, params, end == XY_TX ? XY_REVERSE : XY_FORWARD,
                                 error);
}

void xy_station_free(xy_station *station)
{
    xy_sender_destroy(station->sender);
    xy_recorder_close(station->recorder);
    xy_burst_tracker_free(&station->tracker);
    xy_burst_builder_destroy(station->builder);
    xy_queue_destroy(station->notices);
    xy_arena_free(&station->arena);
}

bool xy_station_start(xy_station *station, xy_error *error)
{
    if (!station->port->start(station->port->radio, &station->start, error))
        return false;
    station->buffer.view.origin = station->buffer.now = station->start;
    station->locked_at = station->start;
    station->tracker.next_start = station->status.linked_at = station->start;
    xy_station_publish(station);
    return true;
}

void xy_station_publish(xy_station *station)
{
    station->status.now = station->buffer.now;
    station->status.air_s = (double)xy_later(station->buffer.now - station->start, 0) /
                            station->params->config->link.rate;
    station->status.faults[station->end].overflows = station->buffer.overflows;
    if (station->status.state == XY_LINKED)
        station->status.linked_at = station->buffer.now;
    pthread_mutex_lock(&station->lock);
    station->published = station->status;
    pthread_mutex_unlock(&station->lock);
}

xy_link_status xy_station_status(xy_station *station)
{
    pthread_mutex_lock(&station->lock);
    const xy_link_status status = station->published;
    pthread_mutex_unlock(&station->lock);
    return status;
}

static void count_late(xy_station *station, uint32_t more)
{
    uint32_t *late = &station->status.faults[station->end].late_bursts;
    if (*late < MANY_LATE && *late + more >= MANY_LATE)
        xy_station_notice(
            station, XY_WARNING, "late",
            "%s radio: %d bursts have reached the radio too late, with %g ms of lead. "
            "Raise link.lead_ms; `xylink doctor` measures the least.",
            xy_end_title(station->end), MANY_LATE, station->params->config->link.lead_ms);
    *late += more;
}

void xy_station_take_lock(xy_station *station, bool locked, int64_t time)
{
    if (locked)
        station->locked_at = time;
    if (locked && station->unlocked)
        xy_station_notice(station, XY_INFO, "locked", "%s radio: the reference is locked again",
                          xy_end_title(station->end));
    else if (!locked && !station->unlocked)
        xy_station_warn(station, XY_FAULT_UNLOCKED,
                        "%s radio: the reference has lost its lock, so blocks are flagged. Check "
                        "the 10 MHz source and its cable.",
                        xy_end_title(station->end));
    station->unlocked = !locked;
}

static bool keep_repeatable(xy_station *station, xy_error *error)
{
    const xy_port *port = station->port;
    const int64_t now = station->buffer.now;
    if (station->patience.outlasted_by && !station->named_long_wait)
        xy_station_notice(station, XY_WARNING, "stall",
                          "%s waited over %g s for %s, and went on. So this run may lose blocks, "
                          "and will not repeat exactly. Free the host, and run it again.",
                          xy_end_title(station->end), XY_LONGEST_WAIT_S,
                          station->patience.outlasted_by);
    station->named_long_wait = station->patience.outlasted_by;
    if (!port->can_unlock || now < station->next_lock_check)
        return true;
    station->next_lock_check =
        now + (int64_t)(XY_CHECK_LOCK_EVERY_S * station->params->config->link.rate);
    bool locked;
    if (!port->check(port->radio, &locked, error))
        return false;
    xy_station_take_lock(station, locked, now);
    return true;
}

static void tell_of_read(xy_station *station, const xy_port_read *read)
{
    const char *title = xy_end_title(station->end);
    if (read->restarted)
        xy_station_notice(station, station->buffer.restarts > 1 ? XY_INFO : XY_WARNING, "restart",
                          "%s radio: its samples stopped coming, so the stream was started again. "
                          "If that recurs, tune the host or lower link.rate.",
                          title);
    if (read->wrong_stamp_s != 0)
        xy_station_warn(station, XY_FAULT_TIMESTAMPS,
                        "%s radio: one timestamp was off by %+.3g s, and was ignored. If that "
                        "recurs, check the cable to the radio.",
                        title, read->wrong_stamp_s);
    if (read->step_s != 0)
        xy_station_warn(station, XY_FAULT_TIMESTAMPS,
                        "%s radio: its clock stepped by %+.3g s, which may cost some bursts. "
                        "Check its time source, and let no other program set its time.",
                        title, read->step_s);
}

bool xy_station_advance(xy_station *station, int64_t time, xy_error *error)
{
    if (station->patience.can_wait && !keep_repeatable(station, error))
        return false;
    xy_station_publish(station);
    const int64_t now = station->buffer.now;
    size_t count = xy_min((size_t)(time - now), station->longest_read);
    xy_sample_buffer *buffer = &station->buffer;
    if (station->port->skip && station->tracker.locked && !station->recorder) {
        const xy_sample_span ignored = xy_burst_tracker_ignores(&station->tracker);
        if (now < ignored.first)
            count = xy_min(count, (size_t)(ignored.first - now));
        else if (now < ignored.end &&
                 xy_sample_buffer_skip(buffer, station->port,
                                       xy_min(count, (size_t)(ignored.end - now))))
            return true;
    }
    if (!xy_sender_keep_up(station->sender, now + (int64_t)count, &station->patience, error) ||
        !xy_sample_buffer_read(buffer, station->port, count, error))
        return false;
    tell_of_read(station, &buffer->last_read);
    if (station->recorder)
        xy_recorder_add(station->recorder, station->start, &buffer->view,
                        xy_later(now, buffer->view.origin), buffer->now);
    if (buffer->ended)
        station->abort = true;
    return true;
}

void xy_station_drop_heard(xy_station *station)
{
    if (station->tracker.locked)
        xy_sample_buffer_drop(&station->buffer, xy_burst_tracker_needs_from(&station->tracker));
}

bool xy_station_next_fault(xy_station *station, xy_burst_fault *fault)
{
    if (!xy_sender_next_fault(station->sender, fault))
        return false;
    count_late(station, fault->late);
    station->status.faults[station->end].underflows += !fault->late;
    return true;
}

void xy_station_set_state(xy_station *station, xy_link_state state)
{
    const char *peer = xy_end_title(xy_peer_of(station->end));
    if (state == XY_LINKED && station->status.state != XY_LINKED)
        xy_station_notice(station, station->status.ever_linked ? XY_DEBUG : XY_INFO, "link",
                          "linked to %s", peer);
    else if (state == XY_SEARCHING && station->status.state != XY_SEARCHING &&
             station->status.ever_linked)
        xy_station_notice(station, XY_INFO, "link", "%s has fallen silent; searching again", peer);
    station->status.state = state;
    station->status.ever_linked |= state == XY_LINKED;
}

const xy_view *xy_station_claim(xy_station *station, int64_t time)
{
    const xy_view *burst =
        time > station->buffer.now ? xy_sender_claim(station->sender, time) : NULL;
    count_late(station, !burst);
    return burst;
}

void xy_station_send(xy_station *station, const xy_view *burst, uint32_t slot,
                     const uint8_t *control, size_t count)
{
    if (!station->port->send)
        return;
    station->status.faults[station->end].clipped_samples +=
        (uint32_t)xy_burst_builder_write_head(station->builder, slot, control, burst);
    xy_sender_submit(station->sender, count, station->tail_samples);
}

void xy_station_vnotice(xy_station *station, xy_level level, const char *kind, const char *format,
                        va_list arguments)
{
    xy_notice notice = {.level = level, .kind = kind};
    vsnprintf(notice.text, sizeof notice.text, format, arguments);
    xy_queue_push(station->notices, &notice);
}

void xy_station_notice(xy_station *station, xy_level level, const char *kind, const char *format,
                       ...)
{
    va_list arguments;
    va_start(arguments, format);
    xy_station_vnotice(station, level, kind, format, arguments);
    va_end(arguments);
}

void xy_station_warn(xy_station *station, xy_fault fault, const char *format, ...)
{
    xy_notice notice = {XY_WARNING, xy_row_of(fault)->name, .fault = fault};
    va_list arguments;
    va_start(arguments, format);
    vsnprintf(notice.text, sizeof notice.text, format, arguments);
    va_end(arguments);
    xy_queue_push(station->notices, &notice);
}
