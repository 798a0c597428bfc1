/* For the rigs on Ethernet. */
#ifndef XY_TESTS_RIG_UDP_H
#define XY_TESTS_RIG_UDP_H

#include <netinet/in.h>

#include "rig.h"

typedef struct udp_port {
    int socket;
    struct sockaddr_in host; /* the last that sent to it */
} udp_port;

/* Refuses, unless the process is in a network namespace that the tests have made. */
bool port_open(udp_port *port, const char *address, uint16_t number, xy_error *error);

/* 0 if nothing waits. */
size_t port_read(udp_port *port, void *bytes, size_t size);
void port_write(const udp_port *port, const void *bytes, size_t size);

#endif
