#include "engine/endpoint/endpoint.h"

#include <stdarg.h>

#include "engine/threads/thread.h"
#include "modem/phy/head/sync.h"

enum { NOTICES = 256, LONGEST_READ = 32768, SPARE_BURSTS = 4, MANY_LATE = 100 };
#define READ_S 1e-3

static xy_direction outgoing(const xy_endpoint *endpoint)
{
    return endpoint->end == XY_TX ? XY_FORWARD : XY_REVERSE;
}

size_t xy_queued_bursts(const xy_link_params *params)
{
    return params->lead_samples / params->layout.slot + SPARE_BURSTS;
}

bool xy_endpoint_make(xy_endpoint *endpoint, const xy_link_params *params, const xy_port *port,
                      xy_end end, xy_error *error)
{
    const xy_layout *layout = &params->layout;
    const size_t chains = xy_chains_at(params->link, end);
    *endpoint = (xy_endpoint){
        .params = params, .port = port, .end = end, .patience = {.can_wait = port->can_wait}};
    xy_mutex_init(&endpoint->lock);
    endpoint->status.emulated = endpoint->published.emulated = port->emulated;
    endpoint->longest_read =
        (size_t)xy_clamp(READ_S * params->config->link.rate, 256, LONGEST_READ);
    xy_sample_buffer_make(&endpoint->buffer, &endpoint->arena, chains,
                          layout->slot + XY_SYNC_MOST_STARTS + xy_timing_slack(layout),
                          endpoint->longest_read);
    endpoint->notices = xy_queue_create(NOTICES, sizeof(xy_notice), error);
    endpoint->tail_samples = params->config->ends[end].tail_samples;
    endpoint->sender = xy_sender_create(
        port,
        &(xy_sender_sizes){chains, layout->bursts[outgoing(endpoint)].end + endpoint->tail_samples,
                           xy_queued_bursts(params)},
        error);
    return xy_arena_check(&endpoint->arena, error) && endpoint->notices && endpoint->sender &&
           xy_burst_tracker_make(&endpoint->tracker, params, end == XY_TX ? XY_REVERSE : XY_FORWARD,
                                 error);
}

void xy_endpoint_free(xy_endpoint *endpoint)
{
    xy_sender_destroy(endpoint->sender);
    xy_radio_reader_stop(endpoint->reader);
    xy_recorder_close(endpoint->recorder);
    xy_burst_tracker_free(&endpoint->tracker);
    xy_queue_destroy(endpoint->notices);
    xy_arena_free(&endpoint->arena);
}

bool xy_endpoint_start(xy_endpoint *endpoint, xy_error *error)
{
    endpoint->reader =
        xy_radio_reader_start(endpoint->port, endpoint->buffer.chains, &endpoint->start, error);
    if (!endpoint->reader)
        return false;
    endpoint->buffer.view.origin = endpoint->buffer.now = endpoint->start;
    endpoint->locked_at = endpoint->start;
    endpoint->ranger =
        xy_ranger_start(endpoint->params, endpoint->end, &endpoint->port->gain_ranges,
                        !endpoint->port->send, endpoint->start);
    endpoint->tracker.next_start = endpoint->status.linked_at = endpoint->start;
    xy_endpoint_publish(endpoint);
    return true;
}

void xy_endpoint_publish(xy_endpoint *endpoint)
{
    endpoint->status.now = endpoint->buffer.now;
    endpoint->status.air_s = (double)xy_later(endpoint->buffer.now - endpoint->start, 0) /
                             endpoint->params->config->link.rate;
    endpoint->status.faults[endpoint->end].overflows = endpoint->buffer.overflows;
    if (endpoint->status.state == XY_LINKED)
        endpoint->status.linked_at = endpoint->buffer.now;
    pthread_mutex_lock(&endpoint->lock);
    endpoint->published = endpoint->status;
    pthread_mutex_unlock(&endpoint->lock);
}

xy_link_status xy_endpoint_status(xy_endpoint *endpoint)
{
    pthread_mutex_lock(&endpoint->lock);
    const xy_link_status status = endpoint->published;
    pthread_mutex_unlock(&endpoint->lock);
    return status;
}

static void count_late(xy_endpoint *endpoint, uint32_t more)
{
    uint32_t *late = &endpoint->status.faults[endpoint->end].late_bursts;
    if (*late < MANY_LATE && *late + more >= MANY_LATE)
        xy_endpoint_notice(
            endpoint, XY_WARNING, "late",
            "%s radio: %d bursts have reached the radio too late, with %g ms of lead. "
            "Raise link.lead_ms; `xylink doctor` measures the least.",
            xy_end_title(endpoint->end), MANY_LATE, endpoint->params->config->link.lead_ms);
    *late += more;
}

void xy_endpoint_take_lock(xy_endpoint *endpoint, bool locked, int64_t time)
{
    if (locked)
        endpoint->locked_at = time;
    if (locked && endpoint->unlocked)
        xy_endpoint_notice(endpoint, XY_INFO, "locked", "%s radio: the reference is locked again",
                           xy_end_title(endpoint->end));
    else if (!locked && !endpoint->unlocked)
        xy_endpoint_warn(endpoint, XY_FAULT_UNLOCKED,
                         "%s radio: the reference has lost its lock, so blocks are flagged. Check "
                         "the 10 MHz source and its cable.",
                         xy_end_title(endpoint->end));
    endpoint->unlocked = !locked;
}

static bool keep_repeatable(xy_endpoint *endpoint, xy_error *error)
{
    const xy_port *port = endpoint->port;
    const int64_t now = endpoint->buffer.now;
    const char *stage = endpoint->patience.outlasted_by;
    if (stage && !endpoint->named_long_wait)
        xy_endpoint_notice(endpoint, XY_WARNING, "stall",
                           "%s waited over %g s for %s, and went on. So this run may lose blocks, "
                           "and will not repeat exactly. Free the host, and run it again.",
                           xy_end_title(endpoint->end), XY_LONGEST_WAIT_S, stage);
    endpoint->named_long_wait = stage;
    if (!port->can_unlock || now < endpoint->next_lock_check)
        return true;
    endpoint->next_lock_check =
        now + (int64_t)(XY_CHECK_LOCK_EVERY_S * endpoint->params->config->link.rate);
    bool locked;
    if (!port->check(port->radio, &locked, error))
        return false;
    xy_endpoint_take_lock(endpoint, locked, now);
    return true;
}

static void tell_of_read(xy_endpoint *endpoint, const xy_port_read *read)
{
    const char *title = xy_end_title(endpoint->end);
    if (read->restarted)
        xy_endpoint_notice(endpoint, endpoint->buffer.restarts > 1 ? XY_INFO : XY_WARNING,
                           "restart",
                           "%s radio: its samples stopped coming, so the stream was started again. "
                           "If that recurs, tune the host or lower link.rate.",
                           title);
    if (read->reopened)
        xy_endpoint_notice(
            endpoint, XY_WARNING, "reopened",
            "%s radio: it had stopped reporting or streaming, as after a lost control "
            "packet, so it was opened again. If that recurs, give it a cable and a port of its "
            "own.",
            title);
    if (read->wrong_stamp_s != 0)
        xy_endpoint_warn(endpoint, XY_FAULT_TIMESTAMPS,
                         "%s radio: one timestamp was off by %+.3g s, and was ignored. If that "
                         "recurs, check the cable to the radio.",
                         title, read->wrong_stamp_s);
    if (read->step_s != 0)
        xy_endpoint_warn(endpoint, XY_FAULT_TIMESTAMPS,
                         "%s radio: its clock stepped by %+.3g s, which may cost some bursts. "
                         "Check its time source, and let no other program set its time.",
                         title, read->step_s);
}

bool xy_endpoint_advance(xy_endpoint *endpoint, int64_t time, xy_error *error)
{
    if (endpoint->patience.can_wait && !keep_repeatable(endpoint, error))
        return false;
    xy_endpoint_publish(endpoint);
    const int64_t now = endpoint->buffer.now;
    size_t count = xy_min((size_t)(time - now), endpoint->longest_read);
    xy_sample_buffer *buffer = &endpoint->buffer;
    if (xy_radio_reader_can_skip(endpoint->reader) && endpoint->tracker.locked &&
        !endpoint->recorder) {
        const xy_sample_span ignored = xy_burst_tracker_ignores(&endpoint->tracker);
        if (now < ignored.first)
            count = xy_min(count, (size_t)(ignored.first - now));
        else if (now < ignored.end &&
                 xy_sample_buffer_skip(buffer, endpoint->reader,
                                       xy_min(count, (size_t)(ignored.end - now))))
            return true;
    }
    if (!xy_sender_keep_up(endpoint->sender, now + (int64_t)count, &endpoint->patience, error) ||
        !xy_sample_buffer_read(buffer, endpoint->reader, count, error))
        return false;
    tell_of_read(endpoint, &buffer->last_read);
    if (endpoint->recorder)
        xy_recorder_add(endpoint->recorder, endpoint->start, &buffer->view,
                        xy_later(now, buffer->view.origin), buffer->now);
    if (buffer->ended)
        endpoint->abort = true;
    return true;
}

void xy_endpoint_drop_heard(xy_endpoint *endpoint)
{
    if (endpoint->tracker.locked)
        xy_sample_buffer_drop(&endpoint->buffer, xy_burst_tracker_needs_from(&endpoint->tracker));
}

bool xy_endpoint_next_fault(xy_endpoint *endpoint, xy_burst_fault *fault)
{
    if (!xy_sender_next_fault(endpoint->sender, fault))
        return false;
    count_late(endpoint, fault->kind == XY_SPAN_LATE);
    endpoint->status.faults[endpoint->end].underflows += fault->kind == XY_SPAN_UNDERFLOW;
    return true;
}

void xy_endpoint_set_state(xy_endpoint *endpoint, xy_link_state state)
{
    const char *peer = xy_end_title(xy_peer_of(endpoint->end));
    if (state == XY_LINKED && endpoint->status.state != XY_LINKED)
        xy_endpoint_notice(endpoint, endpoint->status.ever_linked ? XY_DEBUG : XY_INFO, "link",
                           "linked to %s", peer);
    else if (state == XY_SEARCHING && endpoint->status.state != XY_SEARCHING &&
             endpoint->status.ever_linked)
        xy_endpoint_notice(endpoint, XY_INFO, "link", "%s has fallen silent; searching again",
                           peer);
    endpoint->status.state = state;
    endpoint->status.ever_linked |= state == XY_LINKED;
}

const xy_view *xy_endpoint_claim(xy_endpoint *endpoint, int64_t time)
{
    const xy_view *burst =
        time > endpoint->buffer.now ? xy_sender_claim(endpoint->sender, time) : NULL;
    count_late(endpoint, !burst);
    return burst;
}

void xy_endpoint_vnotice(xy_endpoint *endpoint, xy_level level, const char *kind,
                         const char *format, va_list arguments)
{
    xy_notice notice = {.level = level, .kind = kind};
    vsnprintf(notice.text, sizeof notice.text, format, arguments);
    xy_queue_push(endpoint->notices, &notice);
}

void xy_endpoint_notice(xy_endpoint *endpoint, xy_level level, const char *kind, const char *format,
                        ...)
{
    va_list arguments;
    va_start(arguments, format);
    xy_endpoint_vnotice(endpoint, level, kind, format, arguments);
    va_end(arguments);
}

void xy_endpoint_warn(xy_endpoint *endpoint, xy_fault fault, const char *format, ...)
{
    xy_notice notice = {XY_WARNING, xy_row_of(fault)->name, .fault = fault};
    _Static_assert(XY_FAULTS <= 64, "each has a bit");
    endpoint->warned |= UINT64_C(1) << fault;
    va_list arguments;
    va_start(arguments, format);
    vsnprintf(notice.text, sizeof notice.text, format, arguments);
    va_end(arguments);
    xy_queue_push(endpoint->notices, &notice);
}
