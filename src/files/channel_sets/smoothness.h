/* What tells a channel's frequency axis from the others: apart from a delay, a channel changes
 * little from one subcarrier to the next. */
#ifndef XY_FILES_CHANNEL_SETS_SMOOTHNESS_H
#define XY_FILES_CHANNEL_SETS_SMOOTHNESS_H

#include "files/channel_sets/channel_set.h"
#include "files/formats/array.h"

/* An antenna axis is no longer than this, and chance makes so few values look smooth. */
enum { XY_LONGEST_UNJUDGED_AXIS = 8 };

typedef enum xy_texture { XY_UNJUDGED, XY_SMOOTH, XY_ROUGH } xy_texture;

xy_texture xy_texture_along(const xy_array *array, size_t axis);

/* Whether the last subcarrier runs on into the first, with a break in the middle instead. The file
 * had `listed` subcarriers, and the upper half of its list starts at the set's `middle`. */
bool xy_is_in_fft_order(const xy_channel_set *set, size_t listed, size_t middle);

#endif
