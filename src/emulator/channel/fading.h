/* Independent complex Gaussian processes of unit power, with a scene's Doppler spectrum. Each is a
 * function of the seed and the time alone, so both nodes of a medium get the same. */
#ifndef XY_EMULATOR_CHANNEL_FADING_H
#define XY_EMULATOR_CHANNEL_FADING_H

#include "emulator/channel/scene.h"
#include "lib/base/maths.h"

typedef struct xy_faders xy_faders;

/* `scene` must outlive them. Free them with free(). */
xy_faders *xy_faders_create(const xy_scene *scene, size_t count, xy_error *error);

void xy_faders_at(xy_faders *faders, double time_s, xy_cf *values);

/* The time that a walker at a steady speed would have needed to get as far. */
double xy_walked_s(const xy_scene *scene, double time_s);

#endif
