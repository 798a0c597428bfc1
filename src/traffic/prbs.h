/* Pseudo-random test bits. Each block's follow from the seed and the block's number, so RX can
 * count its errors whatever was lost before it. */
#ifndef XY_TRAFFIC_PRBS_H
#define XY_TRAFFIC_PRBS_H

#include "base/error.h"
#include "traffic/traffic.h"

/* For free(). `layout` must outlive it. */
xy_traffic *xy_prbs_create(const xy_layout *layout, uint64_t seed, xy_error *error);

#endif
