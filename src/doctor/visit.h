/* What the parts of the check share. */
#ifndef XY_DOCTOR_VISIT_H
#define XY_DOCTOR_VISIT_H

#include "engine/port.h"
#include "link/terms.h"

typedef enum xy_verdict { XY_FINE, XY_DOUBTFUL, XY_FATAL } xy_verdict;

typedef struct xy_visit {
    const xy_terms *terms;
    const xy_config *config;
    xy_end end;
    const char *name, *peer_name; /* as in keys */
    bool (*stop_asked)(void);
    FILE *out;
    size_t verdicts[XY_FATAL + 1];
    double loud_share; /* of the time spent listening alone */
} xy_visit;

void xy_tell(xy_visit *visit, xy_verdict verdict, const char *topic, const char *format, ...)
    XY_PRINTF(4, 5);

/* Buffers, governor and real-time limits (host.c). */
void xy_check_host(xy_visit *visit);

/* Streaming, noise, DC and lead time, with no peer (alone.c). */
bool xy_check_alone(xy_visit *visit, const xy_port *port, xy_error *error);

/* The tail, the settling, the distortion and the loss, through a cable to itself (loopback.c). */
bool xy_check_loopback(xy_visit *visit, const xy_port *port, xy_error *error);

/* Paths, clocks, gains and interference, if the peer answers (peer.c). */
bool xy_check_with_peer(xy_visit *visit, const xy_port *port, xy_error *error);

#endif
