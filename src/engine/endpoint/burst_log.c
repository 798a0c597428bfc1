#include "engine/endpoint/burst_log.h"

enum {
    /* RFNoC tells of a lost packet only when the host runs out of credit, this many samples on. */
    CREDIT_SAMPLES = 1 << 17,

    /* A driver that acknowledges nothing is taken to report a fault within this many bursts. */
    PROMPT_BURSTS = 3,
    /* Less than any packet holds, and more than any pipeline. */
    EARLY_SAMPLES = 100,
    /* Soon a report could no longer reach the first of so many bursts. */
    OVERDUE_BURSTS = XY_PAST_BURSTS * 3 / 4,
};

void xy_burst_log_make(xy_burst_log *log, xy_arena *arena, size_t queued)
{
    *log = (xy_burst_log){.depth = queued + XY_PAST_BURSTS};
    log->bursts = xy_arena_take(arena, log->depth, sizeof *log->bursts);
}

static xy_logged_burst *burst_at(const xy_burst_log *log, size_t number)
{
    return &log->bursts[number % log->depth];
}

void xy_burst_log_add(xy_burst_log *log, int64_t start, int64_t end)
{
    *burst_at(log, log->count++) = (xy_logged_burst){start, end, false};
}

static size_t oldest(const xy_burst_log *log)
{
    return log->count - xy_min(log->count, log->depth);
}

/* One past the number of the last burst that was due to start by then. */
static size_t started_by(const xy_burst_log *log, int64_t time)
{
    size_t end = log->count;
    while (end > oldest(log) && burst_at(log, end - 1)->start > time)
        end--;
    return end;
}

static size_t first_within_credit(const xy_burst_log *log, size_t end)
{
    for (int64_t samples = 0; end > oldest(log) && samples < CREDIT_SAMPLES; end--)
        samples += burst_at(log, end - 1)->end - burst_at(log, end - 1)->start;
    return end;
}

static void condemn(xy_burst_log *log, size_t first, size_t end, xy_span_kind kind,
                    xy_burst_fault_taker *take, void *context)
{
    for (; first < end; first++) {
        xy_logged_burst *burst = burst_at(log, first);
        if (!burst->faulty)
            take(context, &(xy_burst_fault){burst->start, kind});
        burst->faulty = true;
    }
}

void xy_burst_log_judge(xy_burst_log *log, const xy_port_event *event, int64_t now,
                        xy_burst_fault_taker *take, void *context)
{
    size_t *unanswered = &log->unanswered[event->channel % XY_MAX_ANTENNAS];
    size_t end = started_by(log, event->timed ? event->time : now), first = end;
    if (event->kind == XY_PORT_ACKNOWLEDGED) {
        /* A radio drops reports when too many come at once, so a burst with none may be bad. */
        if (event->timed && *unanswered && end > *unanswered)
            condemn(log, xy_max(*unanswered, oldest(log)), end - 1, XY_SPAN_UNREPORTED, take,
                    context);
        /* After a lost packet RFNoC sends the rest early, and acknowledges that. */
        first -= event->timed && end > oldest(log) &&
                 event->time < burst_at(log, end - 1)->end - EARLY_SAMPLES;
        *unanswered = end;
    } else if (event->kind == XY_PORT_UNDERFLOW && !event->timed) {
        first = first_within_credit(log, end);
        end = log->count;
    } else if (event->kind != XY_PORT_UNRELATED) {
        /* The radio takes packets in order, so none between the acknowledged one and now is sound.
         * It can refuse the next burst before that is due. */
        first = xy_max(*unanswered ? *unanswered : end - xy_min(end, PROMPT_BURSTS), oldest(log));
        end = xy_min(xy_max(end, first + 1), log->count);
    }
    if (event->kind != XY_PORT_UNRELATED && *unanswered)
        log->unreported[event->channel % XY_MAX_ANTENNAS] = end;
    condemn(log, first, end, event->kind == XY_PORT_LATE ? XY_SPAN_LATE : XY_SPAN_UNDERFLOW, take,
            context);
}

bool xy_burst_log_misses_reports(xy_burst_log *log, int64_t now, xy_burst_fault_taker *take,
                                 void *context)
{
    size_t first = log->count;
    for (size_t channel = 0; channel < XY_MAX_ANTENNAS; channel++)
        first = log->unreported[channel] ? xy_min(first, log->unreported[channel]) : first;
    if (first + OVERDUE_BURSTS > log->count || first + OVERDUE_BURSTS > started_by(log, now))
        return false;
    condemn(log, xy_max(first, oldest(log)), log->count, XY_SPAN_UNREPORTED, take, context);
    return true;
}
