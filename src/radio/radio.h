/* A USRP through UHD's C API, set up as one end of the link. */
#ifndef XY_RADIO_RADIO_H
#define XY_RADIO_RADIO_H

#include "config/config.h"
#include "radio/port.h"

typedef struct xy_usrp xy_radio;

/* Every setting is read back, and refused if it is far from the config's. `config` must outlive
 * the radio. */
xy_radio *xy_radio_open(const xy_config *config, xy_end end, xy_error *error);
void xy_radio_close(xy_radio *radio);

const xy_port *xy_radio_port(const xy_radio *radio);

#endif
