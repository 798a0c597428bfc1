#include "apps/daemon.h"

#include <stdlib.h>
#include <unistd.h>

#include "apps/log.h"
#include "apps/process.h"
#include "base/clock.h"
#include "base/text.h"
#include "doctor/doctor.h"

static bool set_if_unset(const char *name, const char *value)
{
    return !getenv(name) && setenv(name, value, 0) == 0;
}

/* libuhd and OpenBLAS read these before main, so setting them takes a fresh start. */
static void restart_with_environment(char **arguments)
{
    const xy_path modules = xy_beside_program(XY_MODULE_FOLDER);
    bool changed = set_if_unset("UHD_LOG_CONSOLE_LEVEL", "error");
    changed |= set_if_unset("UHD_LOG_FASTPATH_DISABLE", "1");
    changed |= set_if_unset("OPENBLAS_NUM_THREADS", "1");
    changed |= set_if_unset("UHD_MODULE_PATH", modules.text);
    xy_path self = {""};
    if (changed && readlink("/proc/self/exe", self.text, sizeof self.text - 1) > 0) {
        xy_hold_stop_signals();
        execv(self.text, arguments);
    }
}

static void log_notice(void *context, const xy_notice *notice)
{
    const xy_daemon *daemon = context;
    if (notice->level <= daemon->config.run.log_level)
        xy_log(daemon->usage->program, notice->level, notice->text);
}

static void describe(const xy_daemon *daemon, const xy_status_board *status, char *text,
                     size_t size)
{
    static const char *const states[] = {"searching", "hearing", "linked", "stopping"};
    xy_format(text, size, "%s", states[status->state]);
    if (status->state != XY_SEARCHING && status->survey.bursts)
        xy_append(text, size, "  SNR %.1f dB  %+.1f ppm", status->survey.snr_db,
                  xy_rounded(status->survey.clock_ppm, 0.1));
    if (status->bits)
        xy_append(text, size, "  cond %.1f  BER %.1e", status->cond,
                  (double)status->errors / (double)status->bits);
    if (status->sent)
        xy_append(text, size, "  sent %.0f", (double)status->sent);
    if (status->sent && daemon->end == XY_RX && daemon->terms.blocks)
        xy_append(text, size, "/%.0f", (double)daemon->terms.blocks);
    if (status->lost)
        xy_append(text, size, "  lost %.0f", (double)status->lost);
    if (status->faults[daemon->end].late_bursts)
        xy_append(text, size, "  late %u", status->faults[daemon->end].late_bursts);
}

static bool show_progress(void *context, const xy_status_board *status)
{
    xy_daemon *daemon = context;
    const bool first_result = status->bits && !daemon->last.bits;
    daemon->last = *status;
    if (daemon->config.run.log_level >= XY_INFO &&
        (first_result || xy_wall_s() - daemon->shown_s >= xy_log_progress_period_s())) {
        char text[160];
        describe(daemon, status, text, sizeof text);
        xy_log_progress(daemon->usage->program, text);
        daemon->shown_s = xy_wall_s();
    }
    return !xy_stop_asked();
}

int xy_daemon_main(const xy_usage *usage, xy_end end, xy_daemon_job *job, int count,
                   char **arguments)
{
    restart_with_environment(arguments);
    xy_catch_stop_signals();
    xy_daemon daemon = {.usage = usage,
                        .end = end,
                        .console = {&daemon, log_notice, show_progress},
                        .shown_s = xy_wall_s()};
    xy_error error;
    bool ok = xy_options_parse(usage, count, arguments, &daemon.options, &error) &&
              xy_options_config(&daemon.options, false, &daemon.config, &error) &&
              xy_terms_make(&daemon.config, &daemon.terms, &error);
    if (ok && daemon.options.doctor)
        return xy_doctor(&daemon.terms, end, xy_stop_asked, stdout) ? XY_OK : XY_FAILED;
    ok = ok && job(&daemon, &error);
    return xy_exit_status(usage->program, ok, &error);
}
