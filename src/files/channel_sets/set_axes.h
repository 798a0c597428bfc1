/* Which axis of a file is which: by the user's names, or else by one of the usual layouts. Either
 * way, the values must be smooth along the subcarriers. */
#ifndef XY_FILES_CHANNEL_SETS_SET_AXES_H
#define XY_FILES_CHANNEL_SETS_SET_AXES_H

#include "files/channel_sets/channel_set.h"
#include "files/formats/array.h"
#include "files/formats/json.h"

/* Arrange the array as a set, and give the set its shape. */
bool xy_set_take_axes(xy_array *array, const xy_set_source *source, const json_t *description,
                      xy_channel_set *set, xy_error *error);

#endif
