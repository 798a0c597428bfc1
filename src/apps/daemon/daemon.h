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
    bool doctor, loopback, if_keyed;
    const char *failure_path; /* where TX leaves the reason for its failure, for RX's live page */
    struct {
        bool no_report;
        const char *scene_path, *credit;
    } rx;
    xy_config config;
    xy_link_params params;
    xy_progress progress;
    const xy_port *radio; /* if the job fails, it leaves this open */
} xy_daemon;

/* clang-format off */
#define XY_DAEMON_OPTIONS(option) \
    {"--if-keyed", NULL, "heed " option " only if the config names a link.key_file", \
     XY_INTO(xy_daemon, if_keyed)}, \
    {"--failure-file", "FILE", "where TX tells RX why it has failed; `xylink run` gives it", \
     XY_INTO(xy_daemon, failure_path)}
/* clang-format on */

typedef bool xy_daemon_job(xy_daemon *daemon, xy_error *error);

/* Closing a radio that has failed can abort or hang, so that waits until all else is done. */
void xy_daemon_release_radio(xy_daemon *daemon, bool is_sound);

/* Read the command line and the config, then do the job, or the doctor's. Gives the exit status.
 * If the job crashes, `salvage` is given the cause as its error. It may be NULL. */
int xy_daemon_main(const xy_usage *usage, xy_end end, xy_daemon_job *job, xy_daemon_job *salvage,
                   int count, char **arguments);

#endif
