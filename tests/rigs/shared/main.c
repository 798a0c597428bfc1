/* A rig serves until SIGTERM, and then prints what it has counted. */
#include <fcntl.h>
#include <poll.h>
#include <signal.h>
#include <string.h>
#include <sys/epoll.h>
#include <unistd.h>

#include "rig.h"

static volatile sig_atomic_t stop_asked;
static int watched;

static void note_stop(int number)
{
    (void)number;
    stop_asked = 1;
}

void rig_watch(int socket)
{
    epoll_ctl(watched, EPOLL_CTL_ADD, socket, &(struct epoll_event){.events = EPOLLIN});
}

bool rig_carries_out(rig *all, order which)
{
    const bool ordered = all->ordered[which];
    all->ordered[which] = false;
    return ordered;
}

static void take_orders(rig *all)
{
    static const char *const names[ORDERS] = {"silence",      "lose report", "lose answer",
                                              "lose reading", "lose sent",   "lose received"};
    char text[256] = "";
    if (read(STDIN_FILENO, text, sizeof text - 1) > 0)
        for (order which = 0; which < ORDERS; which++)
            all->ordered[which] |= strstr(text, names[which]) != NULL;
}

static bool set_up(rig *all, int count, char **arguments, xy_error *error)
{
    if (count < 5)
        return xy_refuse(error, "%s", rig_usage);
    watched = epoll_create1(EPOLL_CLOEXEC);
    fcntl(STDIN_FILENO, F_SETFL, O_NONBLOCK);
    return (all->node = xy_node_open(arguments[1], arguments[2], arguments[3], error)) &&
           rig_set_up(all, count - 4, arguments + 4, error) &&
           (xy_node_in_wall_time(all->node) ||
            xy_refuse(error, "a rig does not wait. Set scene.time = \"wall\"."));
}

static bool serve(rig *all, xy_error *error)
{
    while (!stop_asked) {
        ppoll(&(struct pollfd){watched, .events = POLLIN}, 1, &(struct timespec){.tv_nsec = 250000},
              NULL);
        take_orders(all);
        if (!air_listen(all, error))
            return false;
        rig_serve(all);
    }
    return true;
}

int main(int count, char **arguments)
{
    static rig all;
    xy_error error;
    signal(SIGTERM, note_stop);
    const bool ok = set_up(&all, count, arguments, &error) && puts("ready") >= 0 &&
                    !fflush(stdout) && serve(&all, &error);
    xy_node_close(all.node);
    if (!ok)
        fprintf(stderr, "%s: %s\n", arguments[0], error.message);
    else
        printf("bursts=%zu late_packets=%zu underflows=%zu overflows=%zu buffer_overruns=%zu "
               "openings=%zu\n",
               all.bursts, all.late_packets, all.underflows, all.overflows, all.buffer_overruns,
               all.openings);
    return ok ? 0 : (int)error.status;
}
