/* What xylink-tx and xylink-rx have in common. */
#ifndef XY_APPS_DAEMON_DAEMON_H
#define XY_APPS_DAEMON_DAEMON_H

#include "apps/cli/options.h"
#include "apps/cli/progress.h"
#include "engine/radio/port.h"
#include "run/config/link_params.h"

/* The options that are not common go into this. */
typedef struct xy_daemon {
    xy_options options;
    bool doctor, loopback;
    struct {
        bool no_report;
        const char *scene_path, *credit;
    } rx;
    xy_config config;
    xy_link_params params;
    xy_progress progress;
    const xy_port *radio; /* if the job fails, it leaves this open */
} xy_daemon;

typedef bool xy_daemon_job(xy_daemon *daemon, xy_error *error);

/* Closing a radio that has failed can abort or hang, so that waits until all else is done. */
void xy_daemon_release_radio(xy_daemon *daemon, bool is_sound);

/* Read the command line and the config, then do the job, or the doctor's. Gives the exit status.
 * If the job crashes, `salvage` is given the cause as its error. It may be NULL. */
int xy_daemon_main(const xy_usage *usage, xy_end end, xy_daemon_job *job, xy_daemon_job *salvage,
                   int count, char **arguments);

#endif
