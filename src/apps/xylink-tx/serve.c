#include "apps/xylink-tx/serve.h"

#include "apps/cli/log.h"
#include "apps/cli/process.h"
#include "engine/radio/radio.h"
#include "engine/remote/beacon.h"
#include "engine/tx/transmitter.h"
#include "lib/base/text.h"

#define PROGRAM "xylink-tx"

static void say(const xy_daemon *daemon, const char *text)
{
    if (daemon->config.run.log_level >= XY_INFO)
        xy_log(PROGRAM, XY_INFO, text);
}

bool xy_transmit_run(xy_daemon *daemon, const xy_link_params *params, xy_error *error)
{
    xy_packets *packets;
    if (!xy_packets_open(params, XY_TX, true, &packets, error))
        return false;
    if (!daemon->radio)
        daemon->radio = xy_radio_open(params->config, XY_TX, error);
    const xy_console console = xy_console_for(&daemon->progress);
    const bool ok =
        daemon->radio && xy_run_transmitter(params, daemon->radio, packets, &console, error);
    char text[512], counts[400] = "";
    xy_format(text, sizeof text, "sent %.0f blocks", (double)daemon->progress.last.link.sent);
    xy_packets_describe(packets, counts, sizeof counts);
    xy_packets_close(packets);
    const char *lines = counts;
    for (xy_line line; xy_lines_next(&lines, &line);)
        xy_append(text, sizeof text, "; %s = %s", line.key, line.value);
    if (ok)
        say(daemon, text);
    return ok;
}

static void log_refusal(const char *why)
{
    xy_error text;
    xy_error_set(&text, XY_BAD_INPUT, "refused %s", why);
    xy_log(PROGRAM, XY_WARNING, text.message);
}

/* Whatever goes wrong with a run, TX serves on. If the radio has failed, the next beacon shows it.
 */
static void serve_run(xy_daemon *daemon, xy_handshake *handshake, xy_commanded_run *run)
{
    const xy_port *radio = daemon->radio;
    xy_error why;
    if (!radio->configure(radio->radio, &run->config, &why)) {
        xy_give_verdict(handshake, XY_REFUSED, why.message);
        log_refusal(why.message);
        return;
    }
    say(daemon, "RX has commanded a run");
    run->config.run.wait = xy_remote_patience_s(&run->params, false);
    run->config.run.relink_wait = xy_remote_patience_s(&run->params, true);
    daemon->progress.last = (xy_run_status){0};
    if (xy_transmit_run(daemon, &run->params, &why))
        return;
    if (daemon->progress.last.link.has_waited_out) {
        say(daemon, "RX has fallen silent");
        return;
    }
    xy_give_verdict(handshake, why.status == XY_BAD_INPUT ? XY_REFUSED : XY_NO_VERDICT,
                    why.message);
    xy_log(PROGRAM, XY_WARNING, why.message);
}

bool xy_serve(xy_daemon *daemon, xy_error *error)
{
    const xy_config *own = &daemon->config;
    xy_handshake *handshake = xy_handshake_create(own, error);
    bool ok = handshake && xy_check_can_serve(own, error) &&
              (daemon->radio = xy_radio_open(own, XY_TX, error));
    while (ok && !xy_stop_asked()) {
        xy_commanded_run run;
        char text[96];
        xy_format(text, sizeof text, "serving, with a beacon on %s Hz",
                  xy_numeral_of(own->link.frequency).text);
        say(daemon, text);
        ok = xy_await_command(own, daemon->radio, handshake,
                              &(xy_beacon_console){xy_stop_asked, log_refusal}, &run, error);
        if (ok && !xy_stop_asked())
            serve_run(daemon, handshake, &run);
    }
    xy_handshake_destroy(handshake);
    return ok;
}
