/* Writing the head of a burst: lead-in, sync, header, sounding and control. */
#ifndef XY_PHY_MODULATOR_H
#define XY_PHY_MODULATOR_H

#include "base/error.h"
#include "phy/layout.h"

typedef struct xy_modulator xy_modulator;

/* `layout` must outlive it. */
xy_modulator *xy_modulator_create(const xy_layout *layout, xy_direction direction, xy_error *error);
void xy_modulator_destroy(xy_modulator *modulator);

/* The burst starts at the view's origin. */
void xy_modulator_execute(xy_modulator *modulator, uint32_t slot, const uint8_t *control,
                          const xy_view *out);

/* How many of these samples have a part at or over `limit`. */
size_t xy_count_beyond(const xy_cf *samples, size_t count, float limit);

/* Clip to full scale, where a radio would wrap. Returns how many samples needed it. */
size_t xy_clip(const xy_view *burst, size_t chains, size_t first, size_t end);

#endif
