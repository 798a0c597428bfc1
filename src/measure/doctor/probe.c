#include "measure/doctor/probe.h"

#include "lib/base/clock.h"

enum { BURSTS = 2, REPORT_WAITS = 10 };
#define CATCH_UP_S 2e-3
#define REPORT_WAIT_S 5e-3
#define LONGEST_STANDSTILL_S 3.0

bool xy_probe_start(xy_probe *probe, xy_checks *checks, const xy_port *port, size_t longest,
                    xy_error *error)
{
    *probe = (xy_probe){checks, checks->config->link.rate,
                        xy_chains_at(&checks->config->link, checks->end),
                        .tail_samples = checks->config->ends[checks->end].tail_samples};
    longest += probe->tail_samples;
    const size_t waiting = (size_t)(REPORT_WAITS * REPORT_WAIT_S * probe->rate);
    return xy_stream_start(&probe->stream, port, &(xy_sender_sizes){probe->chains, longest, BURSTS},
                           longest + (size_t)2 * XY_PROBE_MARGIN + waiting, error);
}

bool xy_probe_advance(xy_probe *probe, int64_t time, xy_error *error)
{
    xy_sample_buffer *buffer = &probe->stream.buffer;
    for (double moved_s = xy_wall_s(); buffer->now < time;) {
        const int64_t before = buffer->now;
        if (!xy_stream_read(&probe->stream, time, error))
            return false;
        moved_s = buffer->now != before ? xy_wall_s() : moved_s;
        if (probe->checks->stop_asked())
            return xy_fail(error, "the check was stopped.");
        if (probe->stream.port->can_wait && xy_wall_s() - moved_s > LONGEST_STANDSTILL_S)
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
    const int64_t fresh =
        xy_later(probe->stream.port->now(probe->stream.port->radio), probe->stream.buffer.now);
    if (!xy_probe_advance(probe, fresh + (int64_t)(CATCH_UP_S * probe->rate), error))
        return NULL;
    const xy_view *burst =
        xy_sender_claim(probe->stream.sender,
                        probe->stream.buffer.now + (int64_t)ceil(lead_ms * 1e-3 * probe->rate));
    if (!burst)
        xy_error_set(error, XY_FAILED, "the radio takes no more samples to send. Check its cable.");
    return burst;
}

bool xy_probe_send(xy_probe *probe, const xy_view *burst, size_t count, size_t tail, bool *sound,
                   xy_error *error)
{
    const xy_sender_counts before = xy_sender_counts_of(probe->stream.sender);
    const int64_t start = burst->origin;
    int64_t time = start + (int64_t)(count + XY_PROBE_MARGIN);
    bool faulty = false, acknowledged = false, locked;
    xy_sender_submit(probe->stream.sender, count, tail);
    for (size_t wait = 0; !faulty && !acknowledged && wait < REPORT_WAITS; wait++) {
        if (!xy_probe_advance(probe, time, error) ||
            !xy_sender_read_events(probe->stream.sender, error))
            return false;
        for (xy_burst_fault fault; xy_sender_next_fault(probe->stream.sender, &fault);)
            faulty |= fault.start == start;
        const xy_sender_counts after = xy_sender_counts_of(probe->stream.sender);
        /* A driver that has only unrelated events to give is taken at its word. */
        acknowledged = after.acknowledgements >= before.acknowledgements + probe->chains ||
                       (after.unrelated_events && !after.acknowledgements);
        time += (int64_t)(REPORT_WAIT_S * probe->rate);
    }
    *sound = acknowledged && !faulty;
    return probe->stream.port->check(probe->stream.port->radio, &locked, error);
}

bool xy_probe_tell_silence(xy_probe *probe)
{
    const xy_sender_counts counts = xy_sender_counts_of(probe->stream.sender);
    if (counts.acknowledgements || counts.complaints || counts.unrelated_events || !counts.bursts)
        return false;
    xy_tell(probe->checks, XY_FATAL, "transmitter",
            "the radio took %.0f bursts and acknowledged none, so it may be sending nothing. Check "
            "that its FPGA image matches UHD, and that no firewall drops its replies.",
            (double)counts.bursts);
    return true;
}
