/* Foreign bursts. Each depends only on the seed and its time, so both ends hear the same ones. */
#ifndef XY_EMULATOR_CHANNEL_INTERFERENCE_H
#define XY_EMULATOR_CHANNEL_INTERFERENCE_H

#include "emulator/channel/scene.h"
#include "lib/base/maths.h"

typedef struct xy_interference xy_interference;

/* `scene` must outlive it. */
xy_interference *xy_interference_create(const xy_scene *scene, double rate, xy_error *error);
void xy_interference_destroy(xy_interference *interference);

/* Add what one antenna hears of samples `first` onwards, at this rms during a burst. */
void xy_interference_add(const xy_interference *interference, uint64_t antenna, int64_t first,
                         float rms, xy_cf *samples, size_t count);

#endif
