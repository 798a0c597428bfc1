/* TX, from its first sample to the end of the run. */
#ifndef XY_ENGINE_TX_TRANSMITTER_H
#define XY_ENGINE_TX_TRANSMITTER_H

#include "engine/endpoint/status.h"
#include "engine/packets/packets.h"
#include "engine/radio/port.h"
#include "run/config/link_params.h"

bool xy_run_transmitter(const xy_link_params *params, const xy_port *port, xy_packets *packets,
                        const xy_console *console, xy_error *error);

/* For the doctor: sound the channel and hear RX, but send no blocks, until the console stops it. */
bool xy_observe_as_tx(const xy_link_params *params, const xy_port *port, const xy_console *console,
                      xy_error *error);

#endif
