#include "apps/cli/log.h"
#include "apps/daemon/daemon.h"
#include "engine/radio/radio.h"
#include "engine/tx/transmitter.h"
#include "lib/base/text.h"

static const xy_usage usage = {
    "xylink-tx",
    "[-c FILE] [-s KEY=VALUE]...",
    "The transmitting end. It sends on the radio that tx.args names until RX ends the run.",
    .keys = &xy_config_schema,
    .options =
        {
            XY_CONFIG_OPTIONS("the config, the same at both ends"),
            XY_OWN_SCHEME_OPTIONS,
            {"--doctor", NULL, "check this end instead, as `xylink doctor --end tx` does",
             XY_INTO(xy_daemon, doctor)},
            {"--loopback", NULL, "or check it as `xylink doctor --end tx --loopback` does",
             XY_INTO(xy_daemon, loopback)},
        },
};

static bool transmit(xy_daemon *daemon, xy_error *error)
{
    xy_packets *packets;
    if (!xy_packets_open(&daemon->params, XY_TX, true, &packets, error))
        return false;
    const xy_port *radio = daemon->radio = xy_radio_open(&daemon->config, XY_TX, error);
    const xy_console console = xy_console_for(&daemon->progress);
    const bool ok = radio && xy_run_transmitter(&daemon->params, radio, packets, &console, error);
    xy_daemon_release_radio(daemon, ok);
    char text[512], counts[400] = "";
    xy_format(text, sizeof text, "sent %.0f blocks", (double)daemon->progress.last.link.sent);
    xy_packets_describe(packets, counts, sizeof counts);
    xy_packets_close(packets);
    const char *lines = counts;
    for (xy_line line; xy_lines_next(&lines, &line);)
        xy_append(text, sizeof text, "; %s = %s", line.key, line.value);
    if (ok && daemon->config.run.log_level >= XY_INFO)
        xy_log(usage.program, XY_INFO, text);
    return ok;
}

int main(int count, char **arguments)
{
    return xy_daemon_main(&usage, XY_TX, transmit, NULL, count, arguments);
}
