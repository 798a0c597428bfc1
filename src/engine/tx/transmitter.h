/* TX, from its first sample to the end of the run. */
#ifndef XY_ENGINE_TX_TRANSMITTER_H
#define XY_ENGINE_TX_TRANSMITTER_H

#include "engine/endpoint/status.h"
#include "engine/radio/port.h"
#include "modem/traffic/traffic.h"
#include "run/config/link_params.h"

/* With no traffic it only observes: it sounds the channel until the console stops it. */
bool xy_run_transmitter(const xy_link_params *params, const xy_port *port,
                        const xy_traffic *traffic, const xy_console *console, xy_error *error);

#endif
