#include "apps/study/launch.h"

#include <errno.h>
#include <signal.h>
#include <stdlib.h>
#include <sys/mman.h>
#include <sys/prctl.h>
#include <sys/stat.h>
#include <unistd.h>

#include "apps/cli/process.h"
#include "lib/base/text.h"

bool xy_shared_file_make(xy_shared_file *file, const xy_settings *settings, xy_error *error)
{
    file->descriptor = memfd_create("xylink", 0);
    xy_format(file->path, sizeof file->path, "/proc/self/fd/%d", file->descriptor);
    FILE *out = fopen(file->path, "we");
    if (out && settings)
        xy_settings_print(settings, false, out);
    return (out && fclose(out) == 0) ||
           xy_fail(error, "cannot make a file in memory: %s.", strerror(errno));
}

void xy_launch_add(xy_launch *launch, const char *option, const char *value)
{
    launch->arguments[launch->count++] = option;
    if (value)
        launch->arguments[launch->count++] = value;
}

bool xy_launch_begin(xy_launch *launch, xy_end end, const xy_options *options,
                     const xy_config *config, xy_error *error)
{
    *launch = (xy_launch){.arguments = {end == XY_TX ? "xylink-tx" : "xylink-rx"}, .count = 1};
    /* The daemon reads the user's own file, so that it can name lines; a pipe reads only once. */
    struct stat status;
    if (options->config && stat(options->config, &status) == 0 && !S_ISREG(status.st_mode)) {
        if (!xy_shared_file_make(&launch->config_copy, &config->settings, error))
            return false;
        xy_launch_add(launch, "-c", launch->config_copy.path);
    } else if (options->config) {
        xy_launch_add(launch, "-c", options->config);
    }
    for (size_t i = 0; i < options->assignments.count; i++)
        if (!xy_is_scene_key(options->assignments.at[i]))
            xy_launch_add(launch, "-s", options->assignments.at[i]);
    return true;
}

void xy_launch_virtual(xy_launch *launch, xy_end end, const xy_shared_file *scene,
                       const xy_shared_file *medium)
{
    xy_format(launch->virtual_args, sizeof launch->virtual_args,
              "%s.args=type=virt,node=%s,scene=%s%s%s", xy_end_name(end), xy_end_name(end),
              scene->path, medium ? ",medium=" : "", medium ? medium->path : "");
    xy_launch_add(launch, "-s", launch->virtual_args);
    setenv("UHD_MODULE_PATH", xy_beside_program(XY_MODULE_FOLDER).text, 1);
}

bool xy_launch_exec(const xy_launch *launch, xy_error *error)
{
    const xy_path program = xy_beside_program(launch->arguments[0]);
    xy_hold_stop_signals();
    execv(program.text, (char *const *)launch->arguments);
    return xy_fail(error, "cannot start %s: %s. Run `make`.", program.text, strerror(errno));
}

pid_t xy_launch_start(const xy_launch *launch, xy_error *error)
{
    xy_hold_stop_signals();
    const pid_t child = fork();
    if (child == 0) {
        prctl(PR_SET_PDEATHSIG, SIGTERM);
        _exit(xy_exit_status("xylink", xy_launch_exec(launch, error), error));
    }
    if (child < 0)
        xy_error_set(error, XY_FAILED, "cannot start a process: %s.", strerror(errno));
    xy_catch_stop_signals();
    return child;
}
