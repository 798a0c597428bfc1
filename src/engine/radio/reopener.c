#include "engine/radio/reopener.h"

#include <pthread.h>
#include <sched.h>
#include <stdatomic.h>
#include <stdlib.h>
#include <unistd.h>

#include "lib/base/arena.h"
#include "lib/base/clock.h"
#include "lib/base/text.h"
#include "modem/link/gains/aim.h"

/* UHD never repeats a control packet, so one check can fail on a sound radio. */
enum { MOST_FAILED_CHECKS = 3 };

typedef struct reopener {
    xy_driver_opener *open;
    xy_config config;
    xy_end end;
    xy_port port;
    char radio_info[XY_RADIO_INFO_SIZE], warnings[XY_WARNINGS_SIZE];

    /* The receiving thread changes these. The others do without the radio meanwhile. */
    pthread_rwlock_t lock;
    const xy_port *driver; /* NULL if it could not be opened again */
    int64_t offset;        /* the port's time less the driver's */

    _Atomic double tx_gain_db, rx_gain_db; /* that a new driver must be given */
    _Atomic int64_t last_now;
    atomic_bool asked, was_unlocked;
    atomic_uint failed_checks;
    bool has_streamed; /* since it was last opened */
    bool was_reopened; /* since the stream was started */
} reopener;

static const xy_port *borrow(reopener *own)
{
    if (pthread_rwlock_tryrdlock(&own->lock))
        return NULL;
    if (own->driver)
        return own->driver;
    pthread_rwlock_unlock(&own->lock);
    return NULL;
}

static bool give_back(reopener *own, bool result)
{
    pthread_rwlock_unlock(&own->lock);
    return result;
}

static int64_t now(void *self)
{
    reopener *own = self;
    const xy_port *driver = borrow(own);
    if (!driver)
        return own->last_now;
    const int64_t time = driver->now(driver->radio) + own->offset;
    own->last_now = time;
    give_back(own, true);
    return time;
}

/* UHD's new threads must not inherit this one's CPU and real-time priority. */
static const xy_port *open_as_main_thread_would(reopener *own, xy_error *error)
{
    cpu_set_t cpus, usual_cpus;
    struct sched_param priority;
    int policy;
    pthread_getschedparam(pthread_self(), &policy, &priority);
    sched_getaffinity(0, sizeof cpus, &cpus);
    sched_getaffinity(getpid(), sizeof usual_cpus, &usual_cpus);
    pthread_setschedparam(pthread_self(), SCHED_OTHER, &(struct sched_param){0});
    sched_setaffinity(0, sizeof usual_cpus, &usual_cpus);
    const xy_port *driver = own->open(&own->config, own->end, error);
    sched_setaffinity(0, sizeof cpus, &cpus);
    pthread_setschedparam(pthread_self(), policy, &priority);
    return driver;
}

static bool still_answers(reopener *own)
{
    pthread_rwlock_wrlock(&own->lock);
    return give_back(own, own->driver->check(own->driver->radio, &(bool){0}, &(xy_error){0}));
}

static bool restore_gains(reopener *own, xy_error *error)
{
    const xy_gain_ranges *ranges = &own->port.gain_ranges;
    return !(ranges->tx.is_auto || ranges->rx.is_auto) ||
           own->driver->set_gains(own->driver->radio, (xy_gains){own->tx_gain_db, own->rx_gain_db},
                                  error);
}

static bool reopen(reopener *own, xy_port_read *read, xy_error *error)
{
    const int64_t before = now(own);
    const double before_s = xy_wall_s();
    int64_t start;
    pthread_rwlock_wrlock(&own->lock);
    xy_port_close(own->driver);
    const xy_port *driver = own->driver = open_as_main_thread_would(own, error);
    const bool ok =
        driver && restore_gains(own, error) && driver->start(driver->radio, &start, error);
    if (ok) {
        own->offset = before + llrint((xy_wall_s() - before_s) * own->config.link.rate) -
                      driver->now(driver->radio);
        own->offset += own->offset & 1; /* bursts must still start on even samples */
    } else {
        error->status = XY_FAILED;
    }
    own->asked = false;
    own->has_streamed = false;
    own->was_reopened = true;
    own->failed_checks = 0;
    *read = (xy_port_read){.reopened = true};
    return give_back(own, ok);
}

static bool receive(void *self, xy_cf *const *chains, size_t count, xy_port_read *read,
                    xy_error *error)
{
    reopener *own = self;
    const xy_port *driver = own->driver;
    if (own->asked)
        return reopen(own, read, error);
    read->is_stuck = false;
    if (!driver->receive(driver->radio, chains, count, read, error))
        return read->is_stuck && own->has_streamed && still_answers(own) &&
               reopen(own, read, error);
    read->time += own->offset;
    read->begins &= !own->was_reopened;
    own->has_streamed |= read->count > 0;
    return true;
}

static bool start(void *self, int64_t *time, xy_error *error)
{
    reopener *own = self;
    own->offset = 0;
    own->was_reopened = false;
    return own->driver->start(own->driver->radio, time, error);
}

static bool send(void *self, const xy_port_write *write, double timeout_s, size_t *taken,
                 xy_error *error)
{
    reopener *own = self;
    const xy_port *driver = borrow(own);
    *taken = write->count;
    return !driver ||
           give_back(own, driver->send(driver->radio,
                                       &(xy_port_write){write->chains, write->count,
                                                        write->time - own->offset, write->starts},
                                       timeout_s, taken, error));
}

static bool next_event(void *self, xy_port_event *event)
{
    reopener *own = self;
    const xy_port *driver = borrow(own);
    if (!driver)
        return false;
    const bool any = driver->next_event(driver->radio, event);
    if (any)
        event->time += own->offset;
    return give_back(own, any);
}

static bool check(void *self, bool *locked, xy_error *error)
{
    reopener *own = self;
    const xy_port *driver = borrow(own);
    if (driver && give_back(own, driver->check(driver->radio, locked, error))) {
        own->failed_checks = 0;
        own->was_unlocked = !*locked;
        return true;
    }
    *locked = !own->was_unlocked;
    return !driver || ++own->failed_checks < MOST_FAILED_CHECKS;
}

/* The caller takes the gains for set once this returns, so it waits for a radio that is being
 * opened again. */
static bool set_gains(void *self, xy_gains gains, xy_error *error)
{
    reopener *own = self;
    own->tx_gain_db = gains.tx_db;
    own->rx_gain_db = gains.rx_db;
    pthread_rwlock_rdlock(&own->lock);
    bool ok = !own->driver;
    for (size_t tries = 0; !ok && tries < MOST_FAILED_CHECKS; tries++)
        ok = restore_gains(own, error);
    return give_back(own, ok);
}

static void ask_to_reopen(void *self)
{
    ((reopener *)self)->asked = true;
}

static void close_port(void *self)
{
    xy_port_close(((reopener *)self)->driver);
    free(self);
}

static bool configure(void *self, const xy_config *config, xy_error *error);

static void mirror_driver(reopener *own, const xy_config *config)
{
    xy_port *port = &own->port;
    xy_config_copy(config, &own->config);
    *port = *own->driver;
    xy_format(own->radio_info, sizeof own->radio_info, "%s", port->radio_info);
    xy_format(own->warnings, sizeof own->warnings, "%s", port->warnings);
    port->radio = own;
    port->radio_info = own->radio_info;
    port->warnings = own->warnings;
    port->configure = configure;
    port->start = start;
    port->receive = receive;
    port->send = send;
    port->next_event = next_event;
    port->check = check;
    port->set_gains = set_gains;
    port->now = now;
    port->reopen = ask_to_reopen;
    port->close = close_port;
    const xy_gains first = xy_first_gains(&port->gain_ranges);
    own->tx_gain_db = first.tx_db;
    own->rx_gain_db = first.rx_db;
}

static bool configure(void *self, const xy_config *config, xy_error *error)
{
    reopener *own = self;
    if (!own->driver->configure(own->driver->radio, config, error))
        return false;
    mirror_driver(own, config);
    return true;
}

const xy_port *xy_reopener_open(xy_driver_opener *open, const xy_config *config, xy_end end,
                                xy_error *error)
{
    reopener *own = xy_new(sizeof *own, error);
    if (!own || !(own->driver = open(config, end, error))) {
        free(own);
        return NULL;
    }
    own->open = open;
    own->end = end;
    pthread_rwlock_init(&own->lock, NULL);
    mirror_driver(own, config);
    return &own->port;
}
