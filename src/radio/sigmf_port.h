/* A recording, behind the port of a radio. What is sent to it goes nowhere. */
#ifndef XY_RADIO_SIGMF_PORT_H
#define XY_RADIO_SIGMF_PORT_H

#include "formats/sigmf.h"
#include "radio/port.h"

typedef struct xy_sigmf_port xy_sigmf_port;

/* `path` is that of the .sigmf-meta file. */
xy_sigmf_port *xy_sigmf_port_open(const char *path, xy_error *error);
void xy_sigmf_port_close(xy_sigmf_port *file);

const xy_sigmf_head *xy_sigmf_port_head(const xy_sigmf_port *file);
const xy_port *xy_sigmf_port_of(const xy_sigmf_port *file);

/* A port whose bursts go nowhere. */
xy_port xy_receive_only_port(void *radio, const char *facts, bool emulated,
                             xy_port_starter *starter, xy_port_receiver *receiver);

#endif
