#include "apps/cli/log.h"
#include "apps/daemon/daemon.h"
#include "engine/endpoint/traffic_choice.h"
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
    xy_traffic *traffic = xy_traffic_for(&daemon->params, XY_TX, true, error);
    const xy_port *radio = traffic ? xy_radio_open(&daemon->config, XY_TX, error) : NULL;
    const xy_console console = xy_console_for(&daemon->progress);
    const bool ok = radio && xy_run_transmitter(&daemon->params, radio, traffic, &console, error);
    xy_port_close(radio);
    char text[512], counts[400] = "";
    xy_format(text, sizeof text, "sent %.0f blocks", (double)daemon->progress.last.link.sent);
    if (traffic && traffic->describe)
        traffic->describe(traffic->self, counts, sizeof counts);
    xy_traffic_destroy(traffic);
    const char *lines = counts;
    for (xy_line line; xy_lines_next(&lines, &line);)
        xy_append(text, sizeof text, "; %s = %s", line.key, line.value);
    if (ok && daemon->config.run.log_level >= XY_INFO)
        xy_log(usage.program, XY_INFO, text);
    return ok;
}

int main(int count, char **arguments)
{
    return xy_daemon_main(&usage, XY_TX, transmit, count, arguments);
}
