#include "apps/daemon/daemon.h"

#include <stdlib.h>
#include <unistd.h>

#include "apps/cli/process.h"
#include "apps/daemon/crash.h"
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
    if (changed) {
        xy_hold_stop_signals();
        execv(xy_own_path().text, arguments);
    }
}

void xy_daemon_release_radio(xy_daemon *daemon, bool is_sound)
{
    if (!is_sound)
        return;
    xy_port_close(daemon->radio);
    daemon->radio = NULL;
}

static int exit_status_of(const char *program, xy_end end, const xy_daemon *daemon, bool ok,
                          const xy_error *error)
{
    FILE *out =
        !ok && end == XY_TX && daemon->failure_path ? fopen(daemon->failure_path, "ae") : NULL;
    if (out) {
        fputs(error->message, out);
        fclose(out);
    }
    return xy_exit_status(program, ok, error);
}

static bool read_config(xy_daemon *daemon, xy_error *error)
{
    xy_link_config *link = &daemon->config.link;
    if (!xy_options_config(&daemon->options, false, &daemon->config, error))
        return false;
    link->is_remote = daemon->options.remote && (!daemon->if_keyed || *link->key_file) &&
                      !daemon->doctor && !daemon->loopback;
    return xy_link_params_make(&daemon->config, &daemon->params, error);
}

static int do_job(const char *program, xy_end end, xy_daemon_job *job, xy_daemon *daemon)
{
    if (daemon->loopback)
        return xy_doctor_loopback(&daemon->config, end, xy_stop_asked, stdout) ? XY_OK : XY_FAILED;
    if (daemon->doctor)
        return xy_doctor(&daemon->params, end, xy_stop_asked, stdout) ? XY_OK : XY_FAILED;
    const bool has_goal = end == XY_RX && !xy_is_sweep(&daemon->config);
    daemon->progress = (xy_progress){program, daemon->config.run.log_level, end,
                                     .blocks = has_goal ? daemon->params.blocks : 0};
    xy_error error;
    return exit_status_of(program, end, daemon, job(daemon, &error), &error);
}

int xy_daemon_main(const xy_usage *usage, xy_end end, xy_daemon_job *job, xy_daemon_job *salvage,
                   int count, char **arguments)
{
    restart_with_environment(arguments);
    xy_catch_stop_signals();
    xy_daemon daemon = {0};
    xy_error error;
    if (!xy_options_parse(usage, count, arguments, &daemon.options, &error) ||
        !xy_options_read(&daemon.options, &daemon, &error))
        return xy_exit_status(usage->program, false, &error);
    if (xy_follows_crash(xy_end_title(end), &error)) {
        if (salvage && !daemon.doctor && !daemon.loopback)
            salvage(&daemon, &error);
        return exit_status_of(usage->program, end, &daemon, false, &error);
    }
    if (!read_config(&daemon, &error))
        return xy_exit_status(usage->program, false, &error);
    xy_survive_crashes(arguments);
    const int status = do_job(usage->program, end, job, &daemon);
    xy_settle_exit_status(status);
    xy_port_close(daemon.radio);
    return status;
}