#include "apps/daemon.h"
#include "apps/log.h"
#include "radio/radio.h"
#include "report/report.h"

static const xy_usage usage = {
    "xylink-rx",
    "-c -s -o --resume --no-report --doctor ",
    "usage: xylink-rx [-c FILE] [-s KEY=VALUE]... -o DIR [--resume] [--no-report]\n"
    "\n"
    "The receiving end. It listens on the radio that rx.args names, stores every block in\n"
    "DIR/run.sqlite, ends the run, and writes the report.\n"
    "\n"
    "  -c FILE       the config, the same at both ends\n"
    "  -s KEY=VALUE  set one key, such as -s link.schemes=svd,x-code\n"
    "  -o DIR        the run's folder, which must hold no run yet\n"
    "  --resume      add to the run in DIR, or start it\n"
    "  --no-report   leave the report to `xylink report`\n"
    "  --doctor      check this end instead, as `xylink doctor --end rx` does\n",
    &xy_config_schema,
};

static bool measure(xy_daemon *daemon, xy_store *store, xy_error *error)
{
    if (daemon->terms.blocks && xy_store_extent_of(store).blocks >= daemon->terms.blocks) {
        xy_log(usage.program, XY_INFO,
               "this run is complete. Raise run.blocks or run.seconds to add to it.");
        return true;
    }
    xy_radio *radio = xy_radio_open(&daemon->config, XY_RX, error);
    const bool ok = radio && xy_run_receiver(&daemon->terms, xy_radio_port(radio), store,
                                             &daemon->console, error);
    xy_radio_close(radio);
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
    const bool ok = measure(daemon, store, error);
    if (!xy_store_close(store)) {
        if (ok)
            xy_log(usage.program, XY_INFO,
                   "stopped before the first block, so there is no run to keep");
        return ok;
    }
    if (daemon->options.no_report || (!ok && error->status == XY_BAD_INPUT))
        return ok;
    /* What was measured before a failure gets its report too. */
    xy_error second;
    return xy_report(&(xy_report_request){&folder, 1, folder, XY_DEFAULT_BIN_DB, false}, stdout,
                     ok ? error : &second) &&
           ok;
}

int main(int count, char **arguments)
{
    return xy_daemon_main(&usage, XY_RX, receive, count, arguments);
}
