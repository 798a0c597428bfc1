/* All that the engine needs of a radio. Times are sample counts on the device's clock.
 * Each of the three groups of calls belongs to one thread. */
#ifndef XY_ENGINE_PORT_H
#define XY_ENGINE_PORT_H

#include "base/error.h"
#include "base/maths.h"

#define XY_START_AHEAD_S 0.05

/* No samples and no overflow means a timeout. Only a recording ends. */
typedef struct xy_port_read {
    size_t count;
    int64_t time;
    bool overflow, ended;
} xy_port_read;

/* A burst, or the rest of one. */
typedef struct xy_port_write {
    xy_cf *const *chains;
    size_t count;
    int64_t time;
    bool starts;
} xy_port_write;

typedef struct xy_port_event {
    enum { XY_PORT_LATE, XY_PORT_UNDERFLOW } kind;
    int64_t time;
} xy_port_event;

typedef struct xy_port_health {
    int64_t time;
    bool locked;
} xy_port_health;

typedef bool xy_port_receiver(void *radio, xy_cf *const *chains, size_t count, xy_port_read *read,
                              xy_error *error);
typedef bool xy_port_checker(void *radio, xy_port_health *health, xy_error *error);

typedef struct xy_port {
    void *radio;
    const char *facts;    /* identity and actual settings, as lines of key=value */
    const char *warnings; /* about those settings, one on each line */
    bool emulated;

    /* Start streaming at `time`, which is XY_START_AHEAD_S after that of the first check. */
    bool (*start)(void *radio, int64_t time, xy_error *error);
    xy_port_receiver *receive;

    bool (*send)(void *radio, const xy_port_write *write, double timeout_s, size_t *taken,
                 xy_error *error);
    bool (*next_event)(void *radio, xy_port_event *event);

    xy_port_checker *check;
} xy_port;

#endif
