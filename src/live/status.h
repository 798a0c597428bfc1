/* /status.json. docs/live.md lists its fields, which are only ever added to. */
#ifndef XY_LIVE_STATUS_H
#define XY_LIVE_STATUS_H

#include "engine/monitor.h"

/* For free(); NULL without memory. */
char *xy_status_json(const xy_terms *terms, const xy_monitor_view *view);

#endif
