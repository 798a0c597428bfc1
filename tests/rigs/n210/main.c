#include <string.h>

#include "n210.h"

const char rig_usage[] = "usage: n210 tx|rx SCENE MEDIUM ADDRESS ADDRESS [--no-cable]";

static board boards[CHAINS];

bool rig_set_up(rig *all, int count, char **arguments, xy_error *error)
{
    static const uint16_t numbers[PORTS] = {49152, 49156, 49157, 49158, 49159};
    const bool cabled = count == 2;
    if (!cabled && (count != 3 || strcmp(arguments[2], "--no-cable") != 0))
        return xy_refuse(error, "%s", rig_usage);
    for (size_t index = 0; index < CHAINS; index++) {
        board *own = &boards[index];
        own->index = index;
        own->cabled_to = cabled ? &boards[1 - index] : NULL;
        all->senders[index].hold_s = 10e-3;
        timekeeper_start(all, &own->time, TICKS_PER_S, index);
        firmware_start(own);
        for (port_name name = FIRMWARE; name < PORTS; name++)
            if (!port_open(&own->ports[name], arguments[index], numbers[name], error))
                return false;
    }
    front_end_tune(all, boards);
    return true;
}

void rig_serve(rig *all)
{
    for (board *own = boards; own < boards + CHAINS; own++) {
        timekeeper_follow_pps(all, &own->time);
        /* The host sends to these only to say where it listens. */
        port_read_words(&own->ports[RECEIVE], &(datagram){0});
        port_read_words(&own->ports[SECOND_RECEIVE], &(datagram){0});
        firmware_serve(all, own);
        commands_serve(all, own);
        if (own->changed)
            front_end_tune(all, boards);
        own->changed = false;
        transmitter_take_packets(all, own);
    }
    air_radiate(all);
    for (board *own = boards; own < boards + CHAINS; own++) {
        transmitter_report(all, own);
        receiver_serve(all, own);
    }
}
