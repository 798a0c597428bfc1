/* A serving TX between two runs. */
#ifndef XY_ENGINE_REMOTE_BEACON_H
#define XY_ENGINE_REMOTE_BEACON_H

#include "engine/radio/port.h"
#include "run/config/link_params.h"
#include "run/remote/handshake.h"

/* A run that TX has accepted. It points into itself. */
typedef struct xy_commanded_run {
    xy_config config;
    xy_link_params params;
} xy_commanded_run;

typedef struct xy_beacon_console {
    bool (*stop_asked)(void);
    void (*refused)(const char *why);
} xy_beacon_console;

/* Give the radio TX's own config, and send beacons until a command is accepted or a stop is asked
 * for. */
bool xy_await_command(const xy_config *own, const xy_port *port, xy_handshake *handshake,
                      const xy_beacon_console *console, xy_commanded_run *run, xy_error *error);

#endif
