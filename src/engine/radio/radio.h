/* Opening the radio that an end's `args` name, through the driver that takes them. */
#ifndef XY_ENGINE_RADIO_RADIO_H
#define XY_ENGINE_RADIO_RADIO_H

#include "engine/radio/port.h"
#include "run/config/config.h"

/* A driver reads every setting back, and refuses one that is far from the config's. The port keeps
 * a copy of the config. */
const xy_port *xy_radio_open(const xy_config *config, xy_end end, xy_error *error);

/* The drivers. */
const xy_port *xy_usrp_open(const xy_config *config, xy_end end, xy_error *error);

/* UHD's text on one line, without the name of its exception. */
const char *xy_tidy_uhd_text(char *text);

#endif
