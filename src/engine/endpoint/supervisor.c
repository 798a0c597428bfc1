#include "engine/endpoint/supervisor.h"

#include <sched.h>
#include <string.h>

#include "engine/endpoint/ranging.h"
#include "engine/threads/thread.h"
#include "lib/base/clock.h"

#define TICK_S 0.02

#define LONGEST_STOP_S 3.0

typedef struct supervision {
    xy_endpoint *endpoint;
    xy_sample_loop *loop;
    void *self;
    const xy_console *console;
    const xy_config *config;
    atomic_bool finished;
    bool served;
    xy_error failure; /* the sample thread's */

    xy_link_status status;
    double started_s, checked_s, stopped_s;
    bool named_silent_sender, has_waited_out;
} supervision;

static void *serve(void *argument)
{
    supervision *job = argument;
    job->served = job->loop(job->self, &job->failure);
    xy_endpoint_publish(job->endpoint);
    job->finished = true;
    return NULL;
}

static bool set_priority(pthread_t thread, size_t priority)
{
    return !pthread_setschedparam(thread, SCHED_FIFO,
                                  &(struct sched_param){.sched_priority = (int)priority});
}

/* The reader and the sender only wait on the radio, so they go before the threads that compute. */
static void set_priorities(const supervision *job, pthread_t sample_thread,
                           const xy_stage *builders)
{
    xy_endpoint *endpoint = job->endpoint;
    const size_t priority = job->config->ends[endpoint->end].priority,
                 below = xy_max(priority, 2) - 1;
    if (!priority)
        return;
    if (!set_priority(xy_sender_thread(endpoint->sender), priority))
        xy_endpoint_notice(
            endpoint, XY_WARNING, "host",
            "%s.priority = %zu is not allowed here, so the radio threads run at normal priority. "
            "Allow rtprio in limits.conf, or LimitRTPRIO in the unit.",
            xy_end_name(endpoint->end), priority);
    pthread_t reader;
    if (xy_radio_reader_thread(endpoint->reader, &reader))
        set_priority(reader, priority);
    set_priority(sample_thread, below);
    for (size_t i = 0; builders && i < xy_stage_thread_count(builders); i++)
        set_priority(xy_stage_thread(builders, i), below);
}

static bool pin(pthread_t thread, size_t cpu)
{
    cpu_set_t cpus;
    CPU_ZERO(&cpus);
    CPU_SET(cpu, &cpus);
    return !pthread_setaffinity_np(thread, sizeof cpus, &cpus);
}

/* The sample thread shares the reader's CPU, whose cache has the samples. */
static void pin_threads(const supervision *job, pthread_t sample_thread)
{
    xy_endpoint *endpoint = job->endpoint;
    const xy_numbers *cpus = &job->config->ends[endpoint->end].cpus;
    const pthread_t threads[] = {sample_thread, xy_sender_thread(endpoint->sender)};
    pthread_t reader;
    if (!cpus->count)
        return;
    if (xy_radio_reader_thread(endpoint->reader, &reader))
        pin(reader, (size_t)cpus->at[0]);
    for (size_t i = 0; i < XY_COUNT(threads); i++)
        if (!pin(threads[i], (size_t)xy_number_for(cpus, i)))
            xy_endpoint_notice(
                endpoint, XY_WARNING, "host",
                "%s.cpus: CPU %.0f is not available, so the %s thread is not pinned. Name another.",
                xy_end_name(endpoint->end), xy_number_for(cpus, i), i ? "sending" : "receiving");
}

static bool check_radio(supervision *job, xy_error *error)
{
    const xy_port *port = job->endpoint->port;
    bool locked;
    if (!port->check(port->radio, &locked, error))
        return false;
    if (!port->can_wait)
        xy_endpoint_take_lock(job->endpoint, locked, job->status.now);
    return true;
}

/* Otherwise the silence would be reported as the peer's. */
static void check_acknowledgements(supervision *job)
{
    enum { ENOUGH_BURSTS = 50 };
    const xy_link_params *params = job->endpoint->params;
    const xy_sender_counts counts = xy_sender_counts_of(job->endpoint->sender);
    if (job->named_silent_sender || job->status.ever_linked ||
        counts.bursts < ENOUGH_BURSTS + params->lead_samples / params->layout.slot ||
        counts.acknowledgements || counts.complaints || counts.unrelated_events)
        return;
    job->named_silent_sender = true;
    xy_endpoint_warn(job->endpoint, XY_FAULT_UNACKNOWLEDGED,
                     "%s radio: it has acknowledged no burst, so it may be sending nothing. Run "
                     "`xylink doctor`.",
                     xy_end_title(job->endpoint->end));
}

static bool check_peer(supervision *job, xy_error *error)
{
    const xy_link_status *status = &job->status;
    const char *peer = xy_end_title(xy_peer_of(job->endpoint->end));
    const double limit_s =
        status->ever_linked ? job->config->run.relink_wait : job->config->run.wait;
    const double air_s = (double)(status->now - status->linked_at) / job->config->link.rate;
    if (limit_s == 0 || job->endpoint->observing ||
        fmax(air_s, status->ever_linked ? 0 : xy_wall_s() - job->started_s) < limit_s)
        return true;
    job->has_waited_out = true;
    if (status->ever_linked)
        return xy_fail(
            error, "the link to %s did not return within %g s (run.relink_wait). Check that end.",
            peer, limit_s);
    const xy_link_reach reach = xy_reach_of(job->endpoint->params);
    if (status->soundings.bursts)
        return xy_fail(
            error,
            "%s is heard, at %.0f dB of SNR, but no link came up within %g s (run.wait). Read its "
            "log, and check the gains "
            "and antennas in both directions, and link.lead_ms; `xylink doctor` tests them. A path "
            "of over %.2g µs needs more link.guard_us.",
            peer, status->soundings.snr_db, limit_s, reach.delay_ns / 1e3);
    return xy_fail(error,
                   "no answer from %s within %g s (run.wait). Start it, or read its log. Both ends "
                   "need the same link.frequency and "
                   "link.rate, and enough gain. Their clocks must agree within %.2g ppm at this "
                   "link.rate, and the path must take under %.2g µs at this link.guard_us.",
                   peer, limit_s, reach.ppm, reach.delay_ns / 1e3);
}

static bool tick(supervision *job, xy_error *error)
{
    xy_endpoint *endpoint = job->endpoint;
    const double now_s = xy_wall_s();
    const xy_wish wish = job->console->progress(job->console->context, &job->status);
    if (wish != XY_GO_ON && endpoint->wish == XY_GO_ON) {
        /* A link for packets is a service, so the other end stays for this one's return. */
        endpoint->wish = endpoint->params->carries_packets ? XY_LEAVE : wish;
        job->stopped_s = now_s;
    }
    const bool is_ending = endpoint->wish != XY_GO_ON;
    if (is_ending && now_s - job->stopped_s > LONGEST_STOP_S + 4e-3 * job->config->link.lead_ms)
        endpoint->abort = true;
    if (now_s - job->checked_s < XY_CHECK_LOCK_EVERY_S)
        return true;
    job->checked_s = now_s;
    check_acknowledgements(job);
    return check_radio(job, error) && (is_ending || check_peer(job, error)) &&
           (!job->console->check || job->console->check(job->console->context, error));
}

static void read_status(supervision *job)
{
    job->status = xy_endpoint_status(job->endpoint);
    for (xy_notice notice; xy_queue_pop(job->endpoint->notices, &notice);) {
        notice.air_s = job->status.air_s;
        job->console->notice(job->console->context, &notice);
    }
}

bool xy_supervise(xy_endpoint *endpoint, xy_sample_loop *loop, void *self, const xy_stage *builders,
                  const xy_console *console, xy_error *error)
{
    supervision job = {endpoint, loop, self, console, .config = endpoint->params->config};
    for (const char *line = endpoint->port->warnings; *line; line += strcspn(line, "\n") + 1)
        xy_endpoint_notice(endpoint, XY_WARNING, "settings", "%.*s", (int)strcspn(line, "\n"),
                           line);
    if (!xy_endpoint_start(endpoint, error))
        return false;
    job.started_s = xy_wall_s();
    pthread_t thread;
    if (!xy_thread_start(&thread, "xy-sample", serve, &job, error))
        return false;
    set_priorities(&job, thread, builders);
    pin_threads(&job, thread);

    bool ok = true;
    for (read_status(&job); ok && !job.finished; read_status(&job)) {
        ok = (endpoint->port->can_wait || xy_ranging_serve(endpoint, error)) && tick(&job, error);
        xy_sleep(TICK_S);
    }
    endpoint->abort = true;
    pthread_join(thread, NULL);
    read_status(&job);
    job.status.has_waited_out = job.has_waited_out;
    console->progress(console->context, &job.status);
    if (ok && !job.served)
        *error = job.failure;
    return ok && job.served;
}
