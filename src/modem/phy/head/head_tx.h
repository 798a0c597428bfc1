/* Writing the head of a burst: lead-in, sync, header, sounding and control. */
#ifndef XY_MODEM_PHY_HEAD_HEAD_TX_H
#define XY_MODEM_PHY_HEAD_HEAD_TX_H

#include "lib/base/error.h"
#include "modem/phy/layout.h"

typedef struct xy_head_tx xy_head_tx;

/* `layout` must outlive it. */
xy_head_tx *xy_head_tx_create(const xy_layout *layout, xy_direction direction, xy_error *error);
void xy_head_tx_destroy(xy_head_tx *head_tx);

/* The burst starts at the view's origin. */
void xy_head_tx_execute(xy_head_tx *head_tx, uint32_t slot, const uint8_t *control,
                        const xy_view *out);

/* How many of these samples have a part at or over `limit`. */
size_t xy_count_beyond(const xy_cf *samples, size_t count, float limit);

/* Clip to full scale, where a radio would wrap. Returns how many samples needed it. */
size_t xy_clip(const xy_view *burst, size_t chains, size_t first, size_t end);

#endif
