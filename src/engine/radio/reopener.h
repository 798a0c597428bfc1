/* A port that outlives its driver's. One lost control packet can leave an RFNoC radio stuck until
 * it is reset, which only opening it again does. The port's time runs on through that. */
#ifndef XY_ENGINE_RADIO_REOPENER_H
#define XY_ENGINE_RADIO_REOPENER_H

#include "engine/radio/port.h"
#include "run/config/config.h"

typedef const xy_port *xy_driver_opener(const xy_config *config, xy_end end, xy_error *error);

const xy_port *xy_reopener_open(xy_driver_opener *open, const xy_config *config, xy_end end,
                                xy_error *error);

#endif
