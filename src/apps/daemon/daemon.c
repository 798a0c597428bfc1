#include "apps/daemon/daemon.h"

#include <stdlib.h>
#include <unistd.h>

#include "apps/cli/process.h"
#include "measure/doctor/doctor.h"

static bool set_if_unset(const char *name, const char *value)
{
    return !getenv(name) && setenv(name, value, 0) == 0;
}

/* libuhd and OpenBLAS read these before main, so setting them takes a fresh start. */
static void restart_with_environment(char **arguments)
{
    const xy_path modules = xy_beside_program(XY_MODULE_FOLDER);
    /* A missing image or a slow USB port is only a warning, and the C API has no other way to it.
     */
    bool changed = set_if_unset("UHD_LOG_CONSOLE_LEVEL", "warning");
    changed |= set_if_unset("UHD_LOG_FASTPATH_DISABLE", "1");
    changed |= set_if_unset("OPENBLAS_NUM_THREADS", "1");
    /* UHD opens no radio without a home, and a service may have none. */
    changed |= set_if_unset("HOME", "/");
    changed |= set_if_unset("UHD_MODULE_PATH", modules.text);
    xy_path self = {""};
    if (changed && readlink("/proc/self/exe", self.text, sizeof self.text - 1) > 0) {
        xy_hold_stop_signals();
        execv(self.text, arguments);
    }
}

int xy_daemon_main(const xy_usage *usage, xy_end end, xy_daemon_job *job, int count,
                   char **arguments)
{
    restart_with_environment(arguments);
    xy_catch_stop_signals();
    xy_daemon daemon = {0};
    xy_error error;
    bool ok = xy_options_parse(usage, count, arguments, &daemon.options, &error) &&
              xy_options_read(&daemon.options, &daemon, &error) &&
              xy_options_config(&daemon.options, false, &daemon.config, &error) &&
              xy_link_params_make(&daemon.config, &daemon.params, &error);
    if (ok && daemon.loopback)
        return xy_doctor_loopback(&daemon.config, end, xy_stop_asked, stdout) ? XY_OK : XY_FAILED;
    if (ok && daemon.doctor)
        return xy_doctor(&daemon.params, end, xy_stop_asked, stdout) ? XY_OK : XY_FAILED;
    const bool has_goal = end == XY_RX && !xy_is_sweep(&daemon.config);
    daemon.progress = (xy_progress){usage->program, daemon.config.run.log_level, end,
                                    .blocks = has_goal ? daemon.params.blocks : 0};
    ok = ok && job(&daemon, &error);
    return xy_exit_status(usage->program, ok, &error);
}
