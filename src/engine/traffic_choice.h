/* What a config has the blocks carry: test bits, or packets. */
#ifndef XY_ENGINE_TRAFFIC_CHOICE_H
#define XY_ENGINE_TRAFFIC_CHOICE_H

#include "link/link_params.h"
#include "traffic/traffic.h"

/* A replay gives it no device. */
xy_traffic *xy_traffic_for(const xy_link_params *params, xy_end end, bool with_device,
                           xy_error *error);

#endif
