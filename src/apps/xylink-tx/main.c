#include "apps/xylink-tx/serve.h"

static const xy_usage usage = {
    "xylink-tx",
    "[-c FILE] [-s KEY=VALUE]... [--serve]",
    "The transmitting end. It sends on the radio that tx.args names until RX ends the run.",
    .keys = &xy_config_schema,
    .options =
        {
            XY_CONFIG_OPTIONS("the config, the same at both ends"),
            XY_OWN_SCHEME_OPTIONS,
            {"--serve", NULL, "outlive the runs, and take each one's settings from RX over the air",
             XY_COMMON(remote)},
            XY_DAEMON_OPTIONS("--serve"),
            {"--doctor", NULL, "check this end instead, as `xylink doctor --end tx` does",
             XY_INTO(xy_daemon, doctor)},
            {"--loopback", NULL, "or check it as `xylink doctor --end tx --loopback` does",
             XY_INTO(xy_daemon, loopback)},
        },
};

static bool transmit(xy_daemon *daemon, xy_error *error)
{
    const bool ok = daemon->config.link.is_remote ? xy_serve(daemon, error)
                                                  : xy_transmit_run(daemon, &daemon->params, error);
    xy_daemon_release_radio(daemon, ok);
    return ok;
}

int main(int count, char **arguments)
{
    return xy_daemon_main(&usage, XY_TX, transmit, NULL, count, arguments);
}
