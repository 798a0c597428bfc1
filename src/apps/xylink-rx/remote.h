/* `xylink-rx --remote`: a run on a TX that serves. */
#ifndef XY_APPS_XYLINK_RX_REMOTE_H
#define XY_APPS_XYLINK_RX_REMOTE_H

#include "apps/daemon/daemon.h"
#include "measure/measurement.h"

/* As xy_measure, but it opens the daemon's radio and commands TX first. Whenever the link is lost
 * for long, it commands TX again and resumes. */
bool xy_measure_remotely(xy_daemon *daemon, xy_run_outputs *outputs, const xy_run_console *console,
                         xy_error *error);

#endif
