#ifndef XY_ENGINE_PACKETS_TUN_H
#define XY_ENGINE_PACKETS_TUN_H

#include "lib/base/error.h"

/* A descriptor that never blocks, and reads and writes bare IP packets; or -1. */
int xy_tun_open(const char *name, xy_error *error);

#endif
