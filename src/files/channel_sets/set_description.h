/* NAME.json, which may describe the channel set beside it. */
#ifndef XY_FILES_CHANNEL_SETS_SET_DESCRIPTION_H
#define XY_FILES_CHANNEL_SETS_SET_DESCRIPTION_H

#include "files/channel_sets/channel_set.h"
#include "files/formats/json.h"

/* Add the file's keys to `description`, under their usual spellings, if there is such a file. A
 * key that nearly is one of them gets a warning in the set. */
bool xy_set_description_read(const char *path, json_t *description, xy_channel_set *set,
                             xy_error *error);

/* The names of the axes, with commas between them; empty if it has none. */
bool xy_set_description_axes(const json_t *description, char *names, size_t size, xy_error *error);

/* All else, once the set has its shape. */
bool xy_set_description_take(const json_t *description, xy_channel_set *set, xy_error *error);

/* As channel.json. It takes over `more`, an object with further keys. */
bool xy_set_description_write(const xy_channel_set *set, json_t *more, const char *folder,
                              xy_error *error);

#endif
