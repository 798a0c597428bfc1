/* What a config has the blocks carry: test bits, or packets. */
#ifndef XY_ENGINE_ENDPOINT_TRAFFIC_CHOICE_H
#define XY_ENGINE_ENDPOINT_TRAFFIC_CHOICE_H

#include "modem/traffic/traffic.h"
#include "run/config/link_params.h"

/* A replay gives it no device. */
xy_traffic *xy_traffic_for(const xy_link_params *params, xy_end end, bool with_device,
                           xy_error *error);

#endif
