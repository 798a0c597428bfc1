/* `xylink-tx --serve`: one run after another, each as RX commands it. */
#ifndef XY_APPS_XYLINK_TX_SERVE_H
#define XY_APPS_XYLINK_TX_SERVE_H

#include "apps/daemon/daemon.h"

/* One run, on the daemon's radio. */
bool xy_transmit_run(xy_daemon *daemon, const xy_link_params *params, xy_error *error);

/* Until a stop is asked for, or the radio fails. */
bool xy_serve(xy_daemon *daemon, xy_error *error);

#endif
