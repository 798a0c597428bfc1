/* A recording, behind the port of a radio. What is sent to it goes nowhere. */
#ifndef XY_ENGINE_TAPE_H
#define XY_ENGINE_TAPE_H

#include "engine/port.h"
#include "formats/sigmf.h"

typedef struct xy_tape xy_tape;

/* `path` is that of the .sigmf-meta file. */
xy_tape *xy_tape_open(const char *path, xy_error *error);
void xy_tape_close(xy_tape *tape);

const xy_sigmf_head *xy_tape_head(const xy_tape *tape);
const xy_port *xy_tape_port(const xy_tape *tape);

/* A port whose bursts go nowhere. */
xy_port xy_listening_port(void *radio, const char *facts, bool emulated, xy_port_starter *starter,
                          xy_port_receiver *receiver);

#endif
