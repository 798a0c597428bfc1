#include "udp.h"

#include <arpa/inet.h>
#include <ifaddrs.h>
#include <string.h>

#include "lib/base/text.h"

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

bool port_open(udp_port *port, const char *address, uint16_t number, xy_error *error)
{
    if (!check_namespace(error))
        return false;
    const int buffer_bytes = 1 << 22;
    struct sockaddr_in own = {.sin_family = AF_INET, .sin_port = htons(number)};
    port->socket = socket(AF_INET, SOCK_DGRAM | SOCK_NONBLOCK | SOCK_CLOEXEC, 0);
    if (port->socket < 0 || inet_pton(AF_INET, address, &own.sin_addr) != 1 ||
        setsockopt(port->socket, SOL_SOCKET, SO_RCVBUF, &buffer_bytes, sizeof buffer_bytes) ||
        bind(port->socket, (struct sockaddr *)&own, sizeof own))
        return xy_fail(error, "cannot listen at %s.", address);
    rig_watch(port->socket);
    return true;
}

size_t port_read(udp_port *port, void *bytes, size_t size)
{
    socklen_t length = sizeof port->host;
    const ssize_t count =
        recvfrom(port->socket, bytes, size, 0, (struct sockaddr *)&port->host, &length);
    return count > 0 ? (size_t)count : 0;
}

void port_write(const udp_port *port, const void *bytes, size_t size)
{
    if (port->host.sin_port)
        sendto(port->socket, bytes, size, 0, (const struct sockaddr *)&port->host,
               sizeof port->host);
}
