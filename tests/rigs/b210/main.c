#include "b210.h"

const char rig_usage[] = "usage: b210 tx|rx SCENE MEDIUM BUS/SERIAL";

static b210 radio = {.chip.clock_hz = 16e6};

bool rig_set_up(rig *all, int count, char **arguments, xy_error *error)
{
    if (count != 1)
        return xy_refuse(error, "%s", rig_usage);
    for (size_t chain = 0; chain < CHAINS; chain++)
        timekeeper_start(all, &radio.cores[chain].time, radio.chip.clock_hz, chain);
    front_end_tune(all, &radio);
    return fx3_listen(arguments[0], error);
}

void rig_serve(rig *all)
{
    for (size_t chain = 0; chain < CHAINS; chain++)
        timekeeper_follow_pps(all, &radio.cores[chain].time);
    fx3_take_transfers(all, &radio);
    if (radio.changed)
        front_end_tune(all, &radio);
    air_radiate(all);
    streams_serve(all, &radio);
    fx3_end_transfers(&radio);
}
