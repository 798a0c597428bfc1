/* What the parts of the check share. */
#ifndef XY_MEASURE_DOCTOR_CHECKS_H
#define XY_MEASURE_DOCTOR_CHECKS_H

#include "engine/radio/port.h"
#include "run/config/link_params.h"

typedef enum xy_verdict { XY_FINE, XY_DOUBTFUL, XY_FATAL } xy_verdict;

typedef struct xy_checks {
    const xy_link_params *params;
    const xy_config *config;
    xy_end end;
    const char *name, *peer_name; /* as in keys */
    bool (*stop_asked)(void);
    FILE *out;
    size_t verdicts[XY_FATAL + 1];
    double loud_share; /* of the time spent listening alone */
} xy_checks;

void xy_tell(xy_checks *checks, xy_verdict verdict, const char *topic, const char *format, ...)
    XY_PRINTF(4, 5);

/* Buffers, governor and real-time limits (host.c). */
void xy_check_host(xy_checks *checks);

/* Streaming, noise, DC and lead time, with no peer (alone.c). */
bool xy_check_alone(xy_checks *checks, const xy_port *port, xy_error *error);

/* The tail, the settling, the distortion and the loss, through a cable to itself (loopback.c). */
bool xy_check_loopback(xy_checks *checks, const xy_port *port, xy_error *error);

/* Paths, clocks, gains and interference, if the peer answers (peer.c). */
bool xy_check_with_peer(xy_checks *checks, const xy_port *port, xy_error *error);

#endif
