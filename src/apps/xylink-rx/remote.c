#include "apps/xylink-rx/remote.h"

#include "apps/cli/process.h"
#include "engine/radio/radio.h"
#include "engine/remote/call.h"
#include "lib/base/text.h"

typedef struct remote {
    const xy_link_params *params;
    const xy_run_console *console;
    xy_live_view *live_view;
    xy_run_status status;
    bool has_lost_tx;
} remote;

static void pass_notice(void *context, const xy_notice *notice)
{
    const xy_run_console *console = ((remote *)context)->console;
    console->notice(console->context, notice);
}

static double unlinked_s(const remote *own)
{
    return (double)(own->status.link.now - own->status.link.linked_at) / own->params->link->rate;
}

/* By then TX has returned to its beacon too. */
static xy_wish watch_link(void *context, const xy_run_status *status)
{
    remote *own = context;
    const xy_wish wish = own->console->progress(own->console->context, status);
    own->status = *status;
    own->has_lost_tx |=
        wish == XY_GO_ON && status->link.state != XY_STOPPING &&
        unlinked_s(own) > xy_remote_patience_s(own->params, status->link.ever_linked);
    return wish == XY_GO_ON && own->has_lost_tx ? XY_LEAVE : wish;
}

static bool goes_on(void *context)
{
    const remote *own = context;
    if (own->live_view)
        xy_live_view_show_search(own->live_view);
    return !xy_stop_asked();
}

static void say(remote *own, const char *text)
{
    xy_notice notice = {.level = XY_INFO, .kind = "link"};
    xy_format(notice.text, sizeof notice.text, "%s", text);
    pass_notice(own, &notice);
}

static bool measure_once(xy_daemon *daemon, xy_call *call, xy_run_outputs *outputs, xy_error *error)
{
    remote *own = call->context;
    const xy_port *radio = daemon->radio;
    own->has_lost_tx = false;
    say(own, call->was_accepted ? "looking for TX's beacon again" : "looking for TX's beacon");
    if (!xy_call_tx(call, radio, error))
        return false;
    if (xy_stop_asked())
        return true;
    say(own, "TX has accepted the run");
    if (!radio->configure(radio->radio, &daemon->config, error) ||
        !xy_measure(&daemon->params, radio, outputs,
                    &(xy_run_console){own, pass_notice, watch_link}, error))
        return false;
    outputs->starts_paused = own->status.control.paused;
    if (own->status.link.ever_linked) {
        call->wait_key = "run.relink_wait";
        call->wait_s = daemon->config.run.relink_wait;
        call->waited_s = 0;
    }
    call->waited_s += unlinked_s(own);
    return true;
}

static bool read_file_alone(const xy_daemon *daemon, xy_call *call, xy_error *error)
{
    xy_config filed;
    xy_config_start(&filed);
    const char *path = daemon->options.config;
    if (path && !xy_settings_read(&filed.settings, path, error))
        return false;
    call->filed_frequency = filed.link.frequency;
    call->filed_rate = filed.link.rate;
    return true;
}

bool xy_measure_remotely(xy_daemon *daemon, xy_run_outputs *outputs, const xy_run_console *console,
                         xy_error *error)
{
    const xy_config *config = &daemon->config;
    remote own = {&daemon->params, console, .live_view = outputs->live_view};
    xy_call call = {config,
                    .handshake = xy_handshake_create(config, error),
                    .wait_key = "run.wait",
                    .wait_s = config->run.wait,
                    .goes_on = goes_on,
                    .context = &own};
    bool ok = call.handshake && xy_command_write(config, call.handshake->command.text, error) &&
              read_file_alone(daemon, &call, error) &&
              (daemon->radio = xy_radio_open(config, XY_RX, error));
    daemon->params.run_key = ok ? call.handshake->run_key : NULL;
    do
        ok = ok && measure_once(daemon, &call, outputs, error);
    while (ok && own.has_lost_tx && !xy_stop_asked());
    daemon->params.run_key = NULL;
    xy_handshake_destroy(call.handshake);
    return ok;
}
