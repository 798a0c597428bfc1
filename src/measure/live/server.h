/* RX's read-only live page, and /status.json. It has a thread of its own, and sees only the
 * live view. */
#ifndef XY_MEASURE_LIVE_SERVER_H
#define XY_MEASURE_LIVE_SERVER_H

#include "measure/live/live_view.h"

typedef struct xy_live xy_live;

/* On the config's address and port. The view must outlive it. */
xy_live *xy_live_start(xy_live_view *live_view, xy_error *error);

/* A page that is open gets a moment to fetch the outcome first. */
void xy_live_stop(xy_live *live);

#endif
