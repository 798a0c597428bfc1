#include "engine/endpoint/supervisor.h"

#include <sched.h>
#include <string.h>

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
    bool named_silent_sender;
} supervision;

static void *serve(void *argument)
{
    supervision *job = argument;
    job->served = job->loop(job->self, &job->failure);
    xy_endpoint_publish(job->endpoint);
    job->finished = true;
    return NULL;
}

static void set_priority_and_cpu(supervision *job, pthread_t thread, size_t index)
{
    xy_endpoint *endpoint = job->endpoint;
    const xy_end_config *own = &job->config->ends[endpoint->end];
    const char *name = xy_end_name(endpoint->end);
    const struct sched_param priority = {.sched_priority = (int)own->priority};
    if (own->priority && pthread_setschedparam(thread, SCHED_FIFO, &priority) && index == 0)
        xy_endpoint_notice(
            endpoint, XY_WARNING, "host",
            "%s.priority = %zu is not allowed here, so the radio threads run at normal priority. "
            "Allow rtprio in limits.conf, or LimitRTPRIO in the unit.",
            name, own->priority);
    if (!own->cpus.count)
        return;
    const size_t cpu = (size_t)xy_number_for(&own->cpus, index);
    cpu_set_t cpus;
    CPU_ZERO(&cpus);
    CPU_SET(cpu, &cpus);
    if (pthread_setaffinity_np(thread, sizeof cpus, &cpus))
        xy_endpoint_notice(
            endpoint, XY_WARNING, "host",
            "%s.cpus: CPU %zu is not available, so the %s thread is not pinned. Name another.",
            name, cpu, index ? "sending" : "receiving");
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

static bool check_peer(const supervision *job, xy_error *error)
{
    const xy_link_status *status = &job->status;
    const char *peer = xy_end_title(xy_peer_of(job->endpoint->end));
    const double limit_s =
        status->ever_linked ? job->config->run.relink_wait : job->config->run.wait;
    const double air_s = (double)(status->now - status->linked_at) / job->config->link.rate;
    if (limit_s == 0 || job->endpoint->observing ||
        fmax(air_s, status->ever_linked ? 0 : xy_wall_s() - job->started_s) < limit_s)
        return true;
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
    if (!job->console->progress(job->console->context, &job->status) && !endpoint->stop) {
        endpoint->stop = true;
        job->stopped_s = now_s;
    }
    if (endpoint->stop &&
        now_s - job->stopped_s > LONGEST_STOP_S + 4e-3 * job->config->link.lead_ms)
        endpoint->abort = true;
    if (now_s - job->checked_s < XY_CHECK_LOCK_EVERY_S)
        return true;
    job->checked_s = now_s;
    check_acknowledgements(job);
    return check_radio(job, error) && (endpoint->stop || check_peer(job, error)) &&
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

bool xy_supervise(xy_endpoint *endpoint, xy_sample_loop *loop, void *self,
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
    set_priority_and_cpu(&job, thread, 0);
    set_priority_and_cpu(&job, xy_sender_thread(endpoint->sender), 1);

    bool ok = true;
    for (read_status(&job); ok && !job.finished; read_status(&job)) {
        ok = tick(&job, error);
        xy_sleep(TICK_S);
    }
    endpoint->abort = true;
    pthread_join(thread, NULL);
    read_status(&job);
    console->progress(console->context, &job.status);
    if (ok && !job.served)
        *error = job.failure;
    return ok && job.served;
}
