/* The MIMO channel of a scene: a few paths, each a delay and a matrix that changes with time. */
#ifndef XY_EMULATOR_CHANNEL_CHANNEL_H
#define XY_EMULATOR_CHANNEL_CHANNEL_H

#include "emulator/channel/scene.h"
#include "lib/base/maths.h"

/* In samples: the latest path of a measured set, and of any channel. */
enum { XY_CHANNEL_SPAN = 56, XY_LONGEST_SPAN = 248, XY_MOST_PATHS = 2 * XY_CHANNEL_SPAN + 4 };

typedef struct xy_paths {
    size_t nr, nt, count;
    double delay_s[XY_MOST_PATHS];
    bool still;
} xy_paths;

typedef struct xy_channel xy_channel;

/* `scene` must outlive the channel. */
xy_channel *xy_channel_create(const xy_scene *scene, size_t nr, size_t nt, double rate,
                              xy_error *error);
void xy_channel_destroy(xy_channel *channel);

const xy_paths *xy_channel_paths(const xy_channel *channel);

/* Whom a measured set asks to be credited; empty for a model. */
const char *xy_channel_credit(const xy_channel *channel);
const char *xy_channel_warnings(const xy_channel *channel);

/* The gains at a time, as [path][nr][nt]. They hold until the next call. */
const xy_cf *xy_channel_at(xy_channel *channel, double time_s);

#endif
