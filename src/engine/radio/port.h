/* All that the engine needs of a radio. Times are sample counts on the device's clock.
 * Each of the three groups of calls belongs to one thread. */
#ifndef XY_ENGINE_RADIO_PORT_H
#define XY_ENGINE_RADIO_PORT_H

#include "lib/base/error.h"
#include "lib/base/maths.h"
#include "modem/link/gains/gains.h"

/* A read may bring no samples. Only its time shows whether some were lost before it, or inside the
 * read before it. It never goes back by more than one sample. Only a recording ends. */
typedef struct xy_port_read {
    size_t count;
    int64_t time;
    bool begins;    /* the stream's first samples, which may come a little after its start */
    bool restarted; /* the stream had stopped, and was started again */
    bool reopened;  /* the radio was stuck, and was opened again */
    bool is_stuck;  /* with a failure: no start makes its samples come */
    bool ended;
    /* The port's time runs on through both of these. Each is 0 unless this read has shown it. */
    double wrong_stamp_s; /* how far off one stamp was */
    double step_s;        /* how far all stamps have moved */
} xy_port_read;

/* `now` is where the last read ended. */
static inline bool xy_follows_gap(const xy_port_read *read, int64_t now)
{
    return read->time > now + 1;
}

/* A burst, or the rest of one. */
typedef struct xy_port_write {
    xy_cf *const *chains;
    size_t count;
    int64_t time;
    bool starts;
} xy_port_write;

typedef enum xy_port_event_kind {
    XY_PORT_ACKNOWLEDGED, /* a burst's last sample has gone out; its first may not have */
    XY_PORT_LATE,
    XY_PORT_UNDERFLOW, /* the radio ran dry, or a packet was lost on the way to it */
    XY_PORT_UNRELATED,
} xy_port_event_kind;

/* Each channel reports by itself. The time is when the radio noticed. */
typedef struct xy_port_event {
    xy_port_event_kind kind;
    size_t channel;
    bool timed;
    int64_t time;
} xy_port_event;

/* How a burst is cut up on its way to the radio. */
typedef struct xy_port_packets {
    size_t samples, sample_bytes, header_bytes;
    size_t stalling_bytes; /* a last packet of a multiple of these waits on the way; or 0 */
} xy_port_packets;

enum { XY_RADIO_INFO_SIZE = 3072, XY_WARNINGS_SIZE = 2048 };

struct xy_config;

typedef bool xy_port_starter(void *radio, int64_t *time, xy_error *error);
typedef bool xy_port_receiver(void *radio, xy_cf *const *chains, size_t count, xy_port_read *read,
                              xy_error *error);

typedef struct xy_port {
    void *radio;
    const char *radio_info; /* identity and actual settings, as lines of key=value */
    const char *warnings;   /* about those settings, one on each line */
    bool emulated;
    bool can_wait;         /* its time stands still while the host works: simulated, or a file */
    bool can_unlock;       /* it has an outside reference */
    size_t read_samples;   /* unless it can wait: how many to ask for in each read */
    size_t spoilt_samples; /* so many before an overflow may be spoilt too */
    xy_port_packets packets;
    xy_gain_ranges gain_ranges; /* that the config allows. An auto gain starts at xy_first_gains */

    /* While nothing else uses the port: stop its streams, and apply another config. That renews
     * the texts above. After a refusal, it can only be configured again or closed. NULL for a
     * recording. */
    bool (*configure)(void *radio, const struct xy_config *config, xy_error *error);

    /* Start streaming soon, and say when. Once for each config. */
    xy_port_starter *start;
    xy_port_receiver *receive;
    /* NULL but for a recording. Passes over up to `count` samples that follow the last read with no
     * gap, and returns how many. */
    size_t (*skip)(void *radio, size_t count);

    /* NULL for a recording, where nobody would hear it. */
    bool (*send)(void *radio, const xy_port_write *write, double timeout_s, size_t *taken,
                 xy_error *error);
    bool (*next_event)(void *radio, xy_port_event *event);

    /* Whether the reference is locked. Call it several times a second, to keep `now` true. */
    bool (*check)(void *radio, bool *locked, xy_error *error);

    /* For the same thread: set the auto gains. It takes some milliseconds, and spoils the samples
     * around it. NULL for a recording. */
    bool (*set_gains)(void *radio, xy_gains gains, xy_error *error);

    /* For any thread, once started: a time that the device's clock has only just passed. */
    int64_t (*now)(void *radio);

    /* For any thread: have the next read open the radio again. NULL where that cannot be done. */
    void (*reopen)(void *radio);

    void (*close)(void *radio);
} xy_port;

static inline void xy_port_close(const xy_port *port)
{
    if (port)
        port->close(port->radio);
}

#endif
