/* /status.json. docs/live.md lists its fields, which are only ever added to. */
#ifndef XY_MEASURE_LIVE_STATUS_H
#define XY_MEASURE_LIVE_STATUS_H

#include "measure/live/live_view.h"

/* For free(); NULL without memory. */
char *xy_status_json(const xy_link_params *params, const char *name, const xy_live_snapshot *view);

#endif
