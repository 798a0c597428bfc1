/* A recording, behind the port of a radio. What is sent to it goes nowhere. */
#ifndef XY_ENGINE_RADIO_SIGMF_PORT_H
#define XY_ENGINE_RADIO_SIGMF_PORT_H

#include "engine/radio/port.h"
#include "files/formats/sigmf.h"

/* `path` is that of the .sigmf-meta file. The texts in `head` last until xy_port_close. */
const xy_port *xy_sigmf_port_open(const char *path, xy_sigmf_head *head, xy_error *error);

/* A port whose bursts go nowhere. It has no `close`. */
xy_port xy_receive_only_port(void *radio, const char *radio_info, bool emulated,
                             xy_port_starter *starter, xy_port_receiver *receiver);

#endif
