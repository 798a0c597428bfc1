#include "measure/doctor/probe.h"

#include "lib/base/clock.h"

enum { LONGEST_READ = 2000, BURSTS = 2, REPORT_WAITS = 10 };
#define CATCH_UP_S 2e-3
#define REPORT_WAIT_S 5e-3
#define LONGEST_STANDSTILL_S 3.0

bool xy_probe_start(xy_probe *probe, xy_checks *checks, const xy_port *port, size_t longest,
                    xy_error *error)
{
    *probe = (xy_probe){checks, port, checks->config->link.rate,
                        xy_chains_at(&checks->config->link, checks->end),
                        .tail_samples = checks->config->ends[checks->end].tail_samples};
    longest += probe->tail_samples;
    const size_t waiting = (size_t)(REPORT_WAITS * REPORT_WAIT_S * probe->rate);
    xy_sample_buffer_make(&probe->buffer, &probe->arena, probe->chains,
                          longest + (size_t)2 * XY_PROBE_MARGIN + waiting, LONGEST_READ);
    probe->sender =
        xy_sender_create(port, &(xy_sender_sizes){probe->chains, longest, BURSTS}, error);
    if (!probe->sender || !xy_arena_check(&probe->arena, error))
        return false;
    probe->reader = xy_radio_reader_start(port, probe->chains, &probe->buffer.now, error);
    probe->buffer.view.origin = probe->buffer.now;
    return probe->reader != NULL;
}

void xy_probe_free(xy_probe *probe)
{
    xy_sender_destroy(probe->sender);
    xy_radio_reader_stop(probe->reader);
    xy_arena_free(&probe->arena);
}

bool xy_probe_advance(xy_probe *probe, int64_t time, xy_error *error)
{
    xy_sample_buffer *buffer = &probe->buffer;
    for (double moved_s = xy_wall_s(); buffer->now < time;) {
        const int64_t before = buffer->now, end = xy_earlier(time, before + LONGEST_READ);
        if (!xy_sender_keep_up(probe->sender, end,
                               &(xy_patience){.can_wait = probe->port->can_wait}, error) ||
            !xy_sample_buffer_read(buffer, probe->reader, (size_t)(end - before), error))
            return false;
        moved_s = buffer->now != before ? xy_wall_s() : moved_s;
        if (probe->checks->stop_asked())
            return xy_fail(error, "the check was stopped.");
        if (probe->port->can_wait && xy_wall_s() - moved_s > LONGEST_STANDSTILL_S)
            return xy_fail(error,
                           "no samples have come for %.0f s. In simulated time, start the other "
                           "end first.",
                           LONGEST_STANDSTILL_S);
    }
    return true;
}

const xy_view *xy_probe_claim(xy_probe *probe, double lead_ms, xy_error *error)
{
    /* The lead must count from a sample that is as fresh as a daemon's would be. */
    const int64_t fresh = xy_later(probe->port->now(probe->port->radio), probe->buffer.now);
    if (!xy_probe_advance(probe, fresh + (int64_t)(CATCH_UP_S * probe->rate), error))
        return NULL;
    const xy_view *burst = xy_sender_claim(
        probe->sender, probe->buffer.now + (int64_t)ceil(lead_ms * 1e-3 * probe->rate));
    if (!burst)
        xy_error_set(error, XY_FAILED, "the radio takes no more samples to send. Check its cable.");
    return burst;
}

bool xy_probe_send(xy_probe *probe, const xy_view *burst, size_t count, size_t tail, bool *sound,
                   xy_error *error)
{
    const xy_sender_counts before = xy_sender_counts_of(probe->sender);
    const int64_t start = burst->origin;
    int64_t time = start + (int64_t)(count + XY_PROBE_MARGIN);
    bool faulty = false, acknowledged = false, locked;
    xy_sender_submit(probe->sender, count, tail);
    for (size_t wait = 0; !faulty && !acknowledged && wait < REPORT_WAITS; wait++) {
        if (!xy_probe_advance(probe, time, error) || !xy_sender_read_events(probe->sender, error))
            return false;
        for (xy_burst_fault fault; xy_sender_next_fault(probe->sender, &fault);)
            faulty |= fault.start == start;
        const xy_sender_counts after = xy_sender_counts_of(probe->sender);
        /* A driver that has only unrelated events to give is taken at its word. */
        acknowledged = after.acknowledgements >= before.acknowledgements + probe->chains ||
                       (after.unrelated_events && !after.acknowledgements);
        time += (int64_t)(REPORT_WAIT_S * probe->rate);
    }
    *sound = acknowledged && !faulty;
    return probe->port->check(probe->port->radio, &locked, error);
}

bool xy_probe_tell_silence(xy_probe *probe)
{
    const xy_sender_counts counts = xy_sender_counts_of(probe->sender);
    if (counts.acknowledgements || counts.complaints || counts.unrelated_events || !counts.bursts)
        return false;
    xy_tell(probe->checks, XY_FATAL, "transmitter",
            "the radio took %.0f bursts and acknowledged none, so it may be sending nothing. Check "
            "that its FPGA image matches UHD, and that no firewall drops its replies.",
            (double)counts.bursts);
    return true;
}
