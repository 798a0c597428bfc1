#include <string.h>

#include "x310.h"

const char rig_usage[] = "usage: x310 tx|rx SCENE MEDIUM ADDRESS [--new-radios]";

static x310 radio;

bool rig_set_up(rig *all, int count, char **arguments, xy_error *error)
{
    radio.has_new_radios = count == 2 && !strcmp(arguments[1], "--new-radios");
    if (count != 1 + radio.has_new_radios)
        return xy_refuse(error, "%s", rig_usage);
    timekeeper_start(all, &radio.time, 200e6, 0);
    for (size_t index = 0; index < CHAINS; index++) {
        radio.chains[index].index = index;
        all->senders[index].drops_slowly = true;
    }
    firmware_start(&radio, arguments[0]);
    front_end_tune(all, &radio);
    return port_open(&radio.firmware, arguments[0], 49152, error) &&
           port_open(&radio.chdr, arguments[0], 49153, error) &&
           port_open(&radio.echo, arguments[0], 49158, error);
}

void rig_serve(rig *all)
{
    timekeeper_follow_pps(all, &radio.time);
    firmware_serve(all, &radio);
    crossbar_serve(all, &radio);
    if (radio.changed)
        front_end_tune(all, &radio);
    air_radiate(all);
    for (chain *own = radio.chains; own < radio.chains + CHAINS; own++) {
        streams_serve(all, &radio, own);
        control_serve(all, &radio, own);
    }
}
