#include <stdlib.h>

#include "apps/daemon.h"
#include "apps/log.h"
#include "base/text.h"
#include "engine/transmitter.h"
#include "radio/radio.h"
#include "traffic/prbs.h"

static const xy_usage usage = {
    "xylink-tx",
    "[-c FILE] [-s KEY=VALUE]...",
    "The transmitting end. It sends on the radio that tx.args names until RX ends the run.",
    .keys = &xy_config_schema,
    .options =
        {
            XY_CONFIG_OPTIONS("the config, the same at both ends"),
            XY_OWN_SCHEME_OPTIONS,
            {"--doctor", NULL, "check this end instead, as `xylink doctor --end tx` does"},
            {"--loopback", NULL, "or check it as `xylink doctor --end tx --loopback` does"},
        },
};

static bool transmit(xy_daemon *daemon, xy_error *error)
{
    xy_traffic *traffic = xy_prbs_create(&daemon->params.layout, daemon->config.run.seed, error);
    const xy_port *radio = traffic ? xy_radio_open(&daemon->config, XY_TX, error) : NULL;
    const xy_console console = xy_console_for(&daemon->progress);
    const bool ok = radio && xy_run_transmitter(&daemon->params, radio, traffic, &console, error);
    xy_port_close(radio);
    free(traffic);
    char text[64];
    xy_format(text, sizeof text, "sent %.0f blocks", (double)daemon->progress.last.link.sent);
    if (ok && daemon->config.run.log_level >= XY_INFO)
        xy_log(usage.program, XY_INFO, text);
    return ok;
}

int main(int count, char **arguments)
{
    return xy_daemon_main(&usage, XY_TX, transmit, count, arguments);
}
