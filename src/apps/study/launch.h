/* Starting the daemons from xylink, which does not link libuhd itself. */
#ifndef XY_APPS_STUDY_LAUNCH_H
#define XY_APPS_STUDY_LAUNCH_H

#include <sys/types.h>

#include "apps/cli/options.h"

/* A file in memory, which children reach by `path`. It goes with the last process that has it. */
typedef struct xy_shared_file {
    int descriptor;
    char path[32];
} xy_shared_file;

/* It holds these settings, or nothing if they are NULL. */
bool xy_shared_file_make(xy_shared_file *file, const xy_settings *settings, xy_error *error);

typedef struct xy_launch {
    const char *arguments[2 * XY_MOST_ARGUMENTS + 32];
    size_t count;
    char virtual_args[128];
    xy_shared_file config_copy;
} xy_launch;

/* Start the command line of an end's daemon with the user's config and keys. */
bool xy_launch_begin(xy_launch *launch, xy_end end, const xy_options *options,
                     const xy_config *config, xy_error *error);

/* `value` may be NULL. Both must last until the start. */
void xy_launch_add(xy_launch *launch, const char *option, const char *value);

/* Put the end on a virtual USRP. With no medium it is alone. */
void xy_launch_virtual(xy_launch *launch, xy_end end, const xy_shared_file *scene,
                       const xy_shared_file *medium);

/* Returns only on failure. */
bool xy_launch_exec(const xy_launch *launch, xy_error *error);

/* -1 on failure. The child is asked to stop if this process dies. */
pid_t xy_launch_start(const xy_launch *launch, xy_error *error);

#endif
