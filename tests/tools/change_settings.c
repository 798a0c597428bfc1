/* One end, whose radio is opened once and then runs under one config after another.
 *
 * usage: change-settings tx|rx STRETCH...
 * STRETCH: FOLDER LEAVE_AFTER KEY=VALUE... ;
 *
 * Each stretch's keys add to those before. It leaves after so many blocks, or with 0 runs to the
 * end. RX stores its blocks in the folder. A refusal is printed, and the next stretch follows. */
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "engine/radio/radio.h"
#include "engine/tx/transmitter.h"
#include "measure/measurement.h"

static xy_config wanted;
static const xy_port *port;
static uint64_t leave_after;

static void print_notice(void *context, const xy_notice *notice)
{
    (void)context;
    if (notice->level <= XY_WARNING)
        printf("warning: %s\n", notice->text);
}

static xy_wish follow_link(void *context, const xy_link_status *status)
{
    (void)context;
    return leave_after && status->sent >= leave_after ? XY_LEAVE : XY_GO_ON;
}

static xy_wish follow_run(void *context, const xy_run_status *status)
{
    return follow_link(context, &status->link);
}

static bool run(xy_end end, const char *folder, xy_error *error)
{
    static xy_config config;
    static xy_link_params params;
    xy_config_copy(&wanted, &config);
    if (!xy_config_finish(&config, error) || !xy_link_params_make(&config, &params, error) ||
        !(port ? port->configure(port->radio, &config, error)
               : (port = xy_radio_open(&config, end, error)) != NULL))
        return false;
    if (end == XY_TX)
        return xy_run_transmitter(
            &params, port, NULL, &(xy_console){NULL, print_notice, .progress = follow_link}, error);
    xy_store *store = xy_store_open(folder, XY_STORE_RESUME, error);
    const bool ok = store && xy_measure(&params, port, &(xy_run_outputs){store, .folder = folder},
                                        &(xy_run_console){NULL, print_notice, follow_run}, error);
    xy_store_close(store);
    return ok;
}

int main(int count, char **arguments)
{
    xy_error error;
    xy_config_start(&wanted);
    for (int at = 2; at + 2 < count; at++) {
        const char *folder = arguments[at++];
        leave_after = strtoull(arguments[at++], NULL, 10);
        bool ok = true;
        for (; at < count && strcmp(arguments[at], ";") != 0; at++)
            ok = ok && xy_settings_assign(&wanted.settings, arguments[at], &error);
        if (!ok || !run(strcmp(arguments[1], "tx") ? XY_RX : XY_TX, folder, &error))
            printf("refused: %s\n", error.message);
    }
    xy_port_close(port);
    return !port;
}
