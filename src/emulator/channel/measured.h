/* A measured set, fitted to paths so that it can filter samples. */
#ifndef XY_EMULATOR_CHANNEL_MEASURED_H
#define XY_EMULATOR_CHANNEL_MEASURED_H

#include "emulator/channel/channel.h"
#include "files/channel_sets/channel_set.h"

typedef struct xy_measured {
    size_t snapshots, size;
    double snapshot_s;
    xy_cf *gains; /* [snapshot][path][nr][nt]; `size` for each snapshot */
    char credit[1024], warnings[XY_WARNINGS_SIZE]; /* as in the set */
} xy_measured;

/* Fit the central `rate` of the band of the scene's file, on the first paths->nr by paths->nt
 * antennas, and lay out the paths. Free it afterwards, whether or not this succeeds. */
bool xy_measured_load(xy_measured *measured, const xy_scene *scene, double rate, xy_paths *paths,
                      xy_error *error);
void xy_measured_free(xy_measured *measured);

/* Linear between snapshots, forwards and then backwards, so that the channel never jumps. */
void xy_measured_at(const xy_measured *measured, double time_s, xy_cf *gains);

#endif
