#include <stdlib.h>

#include "apps/cli/log.h"
#include "apps/cli/reporting.h"
#include "apps/daemon/daemon.h"
#include "apps/xylink-rx/remote.h"
#include "engine/radio/radio.h"
#include "files/formats/file.h"
#include "lib/base/text.h"
#include "measure/live/server.h"
#include "measure/measurement.h"
#include "measure/resume.h"

static const xy_usage usage = {
    "xylink-rx",
    "[-c FILE] [-s KEY=VALUE]... -o DIR [--resume] [--remote] [--no-report]",
    "The receiving end. It listens on the radio that rx.args names, stores every block in\n"
    "DIR/run.sqlite, ends the run, and writes the report.",
    .keys = &xy_config_schema,
    .options =
        {
            XY_CONFIG_OPTIONS("the config, the same at both ends"),
            XY_OWN_SCHEME_OPTIONS,
            XY_RUN_FOLDER_OPTIONS,
            {"--no-report", NULL, "leave the report to `xylink report`",
             XY_INTO(xy_daemon, rx.no_report)},
            {"--keep-scene", "FILE",
             "copy this text into the store, for the record; `xylink run` gives it",
             XY_INTO(xy_daemon, rx.scene_path)},
            {"--keep-credit", "TEXT", "likewise, the credit of a measured channel set",
             XY_INTO(xy_daemon, rx.credit)},
            XY_DAEMON_OPTIONS("--remote"),
            {"--doctor", NULL, "check this end instead, as `xylink doctor --end rx` does",
             XY_INTO(xy_daemon, doctor)},
            {"--loopback", NULL, "or check it as `xylink doctor --end rx --loopback` does",
             XY_INTO(xy_daemon, loopback)},
        },
};

static xy_live *start_live(const xy_daemon *daemon, xy_run_outputs *outputs, xy_error *error)
{
    const xy_live_config *config = &daemon->config.live;
    outputs->live_view =
        xy_live_view_create(&daemon->params, outputs->folder, outputs->store, error);
    xy_live *live = outputs->live_view ? xy_live_start(outputs->live_view, error) : NULL;
    char text[160];
    xy_format(text, sizeof text,
              strchr(config->address, ':') ? "live page: http://[%s]:%zu/"
                                           : "live page: http://%s:%zu/",
              config->address, config->port);
    if (live && daemon->config.run.log_level >= XY_INFO)
        xy_log(usage.program, XY_INFO, text);
    return live;
}

/* Take over from the run in the store, if there is one. */
static bool go_on(xy_daemon *daemon, xy_store *store, xy_error *error)
{
    xy_config *config = &daemon->config;
    xy_run earlier;
    bool ok = xy_run_read(&earlier, store, daemon->options.output, NULL, error);
    const xy_settings *last =
        ok && earlier.count ? &earlier.stretches[earlier.count - 1].config.settings : NULL;
    for (xy_inherited key = {0}; ok && xy_next_inherited(last, &config->settings, &key);)
        ok = (key.scope != XY_AT_RX && !config->link.is_remote) ||
             xy_settings_assign(&config->settings, key.assignment, error);
    if (ok && xy_had_other_targets(&earlier, config))
        xy_log(
            usage.program, XY_WARNING,
            "the run to resume had other targets. To go on with those, give the same sweep.cond, "
            "sweep.profile and sweep.snr_db.");
    if (ok && daemon->params.blocks)
        daemon->params.blocks += xy_blocks_before_limit(&earlier, config);
    xy_run_free(&earlier);
    return ok;
}

static bool run_link(xy_daemon *daemon, xy_run_outputs *outputs, xy_error *error)
{
    const xy_run_console console = xy_run_console_for(&daemon->progress);
    if (daemon->config.link.is_remote)
        return xy_measure_remotely(daemon, outputs, &console, error);
    daemon->radio = xy_radio_open(&daemon->config, XY_RX, error);
    return daemon->radio && xy_measure(&daemon->params, daemon->radio, outputs, &console, error);
}

/* When TX fails, `xylink run` stops RX, which must not pass for the user's own stop. */
static void show_end(const xy_daemon *daemon, xy_live_view *live_view, const xy_error *failure)
{
    size_t size = 0;
    xy_error of_tx;
    char *reason =
        daemon->failure_path ? xy_file_read(daemon->failure_path, 1 << 16, &size, &of_tx) : NULL;
    if (reason && size) {
        xy_error_set(&of_tx, XY_FAILED, "at TX: %s", reason);
        failure = &of_tx;
    }
    xy_live_view_end(live_view, failure);
    free(reason);
}

static bool measure(xy_daemon *daemon, xy_store *store, xy_error *error)
{
    if (daemon->params.blocks && xy_store_extent_of(store).blocks >= daemon->params.blocks) {
        xy_log(usage.program, XY_INFO,
               "this run is complete. To add to it, raise run.blocks, run.seconds or "
               "sweep.max_seconds.");
        return true;
    }
    const char *scene_path = daemon->rx.scene_path;
    size_t size;
    char *scene = scene_path ? xy_file_read(scene_path, 1 << 20, &size, error) : NULL;
    if (scene_path && !scene)
        return false;
    xy_run_outputs outputs = {store, daemon->options.output, .scene = scene,
                              .credit = daemon->rx.credit};
    xy_live *live = daemon->config.live.port ? start_live(daemon, &outputs, error) : NULL;
    const bool ok = (live || !daemon->config.live.port) && run_link(daemon, &outputs, error);
    if (live)
        show_end(daemon, outputs.live_view, ok ? NULL : error);
    xy_live_stop(live);
    free(outputs.live_view);
    free(scene);
    xy_log_end_progress();
    return ok;
}

static bool receive(xy_daemon *daemon, xy_error *error)
{
    const char *folder = daemon->options.output;
    if (!folder)
        return xy_refuse(error, "name the run's folder with -o DIR.");
    xy_store *store =
        xy_store_open(folder, daemon->options.resume ? XY_STORE_RESUME : XY_STORE_NEW, error);
    if (!store)
        return false;
    const bool ok = go_on(daemon, store, error) && measure(daemon, store, error);
    const bool has_blocks = xy_store_close(store);
    xy_daemon_release_radio(daemon, ok);
    if (!has_blocks) {
        if (ok)
            xy_log(usage.program, XY_INFO,
                   "stopped before the first block, so there is no run to keep");
        return ok;
    }
    if (daemon->rx.no_report || (!ok && error->status == XY_BAD_INPUT))
        return ok;
    /* What was measured before a failure gets its report too. */
    xy_error second;
    return xy_make_report_of(folder, ok ? error : &second) && ok;
}

static bool salvage(xy_daemon *daemon, xy_error *error)
{
    const char *folder = daemon->options.output;
    xy_error second;
    xy_store *store = folder ? xy_store_open(folder, XY_STORE_RESUME, &second) : NULL;
    if (!store)
        return false;
    const xy_notice notice = xy_notice_of_failure(error);
    if (xy_store_was_cut_off(store))
        xy_store_put_event(store, xy_store_extent_of(store).time_s, "error", notice.kind,
                           notice.text);
    xy_store_commit(store, &second);
    return xy_store_close(store) && !daemon->rx.no_report && xy_make_report_of(folder, &second);
}

int main(int count, char **arguments)
{
    return xy_daemon_main(&usage, XY_RX, receive, salvage, count, arguments);
}
