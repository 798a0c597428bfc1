/* usage: n210 tx|rx SCENE MEDIUM ADDRESS ADDRESS [--no-cable]
 * It serves until SIGTERM, and then prints what its boards have counted. */
#include <ifaddrs.h>
#include <poll.h>
#include <signal.h>
#include <string.h>

#include "lib/base/text.h"
#include "n210.h"

static volatile sig_atomic_t stop_asked;
static rig all;

static void note_stop(int number)
{
    (void)number;
    stop_asked = 1;
}

/* A host's own network has interfaces that the tests' namespaces lack. */
static bool check_namespace(xy_error *error)
{
    struct ifaddrs *interfaces;
    if (getifaddrs(&interfaces))
        return xy_fail(error, "cannot list the network's interfaces.");
    bool marked = false, foreign = false;
    for (const struct ifaddrs *each = interfaces; each; each = each->ifa_next) {
        const bool ours = xy_starts_with(each->ifa_name, "xy-test");
        marked |= ours;
        foreign |= !ours && strcmp(each->ifa_name, "lo") != 0 && each->ifa_addr &&
                   each->ifa_addr->sa_family == AF_INET;
    }
    freeifaddrs(interfaces);
    return (marked && !foreign) ||
           xy_refuse(error, "this runs only in a network namespace that the tests have made.");
}

static bool set_up(int count, char **arguments, xy_error *error)
{
    all.cabled = count == 6;
    if (!all.cabled && (count != 7 || strcmp(arguments[6], "--no-cable") != 0))
        return xy_refuse(error, "usage: n210 tx|rx SCENE MEDIUM ADDRESS ADDRESS [--no-cable]");
    if (!check_namespace(error) ||
        !(all.node = xy_node_open(arguments[1], arguments[2], arguments[3], error)))
        return false;
    if (!xy_node_in_wall_time(all.node))
        return xy_refuse(error, "a board on the wire does not wait. Set scene.time = \"wall\".");
    for (size_t index = 0; index < BOARDS; index++) {
        board *own = &all.boards[index];
        own->index = index;
        /* They were switched on at different times. */
        own->tick_offset = (int64_t)(xy_node_nonce(all.node) >> (28 + index));
        firmware_start(own);
        for (port_name name = FIRMWARE; name < PORTS; name++)
            if (!port_open(&own->ports[name], arguments[4 + index], name))
                return xy_fail(error, "cannot listen at %s.", arguments[4 + index]);
    }
    front_end_tune(&all);
    return true;
}

static void await_datagrams(void)
{
    struct pollfd sockets[BOARDS * PORTS];
    for (size_t i = 0; i < XY_COUNT(sockets); i++)
        sockets[i] =
            (struct pollfd){all.boards[i / PORTS].ports[i % PORTS].socket, .events = POLLIN};
    ppoll(sockets, XY_COUNT(sockets), &(struct timespec){.tv_nsec = 250000}, NULL);
}

static bool serve(xy_error *error)
{
    while (!stop_asked) {
        await_datagrams();
        for (board *own = all.boards; own < all.boards + BOARDS; own++) {
            board_follow_pps(&all, own);
            /* The host sends to these only to say where it listens. */
            port_read_words(&own->ports[RECEIVE], &(datagram){0});
            port_read_words(&own->ports[SECOND_RECEIVE], &(datagram){0});
            firmware_serve(&all, own);
            commands_serve(&all, own);
        }
        if (all.retune)
            front_end_tune(&all);
        transmitters_run(&all);
        if (!receivers_run(&all, error))
            return false;
    }
    return true;
}

int main(int count, char **arguments)
{
    xy_error error;
    signal(SIGTERM, note_stop);
    const bool ok =
        set_up(count, arguments, &error) && puts("ready") >= 0 && !fflush(stdout) && serve(&error);
    xy_node_close(all.node);
    if (!ok)
        fprintf(stderr, "n210: %s\n", error.message);
    else
        printf("bursts=%zu late_packets=%zu underflows=%zu sram_overruns=%zu\n", all.bursts,
               all.late_packets, all.underflows, all.sram_overruns);
    return ok ? 0 : (int)error.status;
}
