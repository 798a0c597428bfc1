/* What xylink-tx and xylink-rx have in common. */
#ifndef XY_APPS_DAEMON_DAEMON_H
#define XY_APPS_DAEMON_DAEMON_H

#include "apps/cli/options.h"
#include "apps/cli/progress.h"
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
} xy_daemon;

typedef bool xy_daemon_job(xy_daemon *daemon, xy_error *error);

/* Read the command line and the config, then do the job, or the doctor's. Gives the exit status. */
int xy_daemon_main(const xy_usage *usage, xy_end end, xy_daemon_job *job, int count,
                   char **arguments);

#endif
