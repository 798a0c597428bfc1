/* Pseudo-random test bits. Each block's follow from the seed and the block's number, so RX can
 * count its errors whatever was lost before it. */
#ifndef XY_MODEM_TRAFFIC_PRBS_H
#define XY_MODEM_TRAFFIC_PRBS_H

#include "lib/base/error.h"
#include "modem/traffic/traffic.h"

/* Random labels, and in a coded block random messages. */
void xy_prbs_draw(const xy_layout *layout, uint64_t seed, const xy_block_bits *block,
                  uint16_t *labels);

/* `layout` must outlive it. */
xy_traffic *xy_prbs_create(const xy_layout *layout, uint64_t seed, xy_error *error);

#endif
