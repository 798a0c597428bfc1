/* RX before a remote run: it finds the beacon of a serving TX, and commands it. */
#ifndef XY_ENGINE_REMOTE_CALL_H
#define XY_ENGINE_REMOTE_CALL_H

#include "engine/radio/port.h"
#include "run/remote/handshake.h"

typedef struct xy_call {
    const xy_config *config;
    /* As the file has them, before the run's own keys. TX's copy of the file is likely the same. */
    double filed_frequency, filed_rate;
    xy_handshake *handshake;
    const char *wait_key;           /* that limits the wait, */
    double wait_s;                  /* to this; 0 has no limit */
    double waited_s;                /* so far. A call adds to it */
    bool (*goes_on)(void *context); /* called many times a second */
    void *context;
    bool was_accepted; /* by an earlier call */
} xy_call;

/* True once TX has accepted the run, or `goes_on` has said no. It leaves the radio on the beacon's
 * frequency. */
bool xy_call_tx(xy_call *call, const xy_port *port, xy_error *error);

#endif
