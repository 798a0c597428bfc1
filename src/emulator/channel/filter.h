/* Samples through a channel, by overlap-save. Blocks lie on a fixed grid of output samples, so the
 * result does not depend on how the samples are asked for. */
#ifndef XY_EMULATOR_CHANNEL_FILTER_H
#define XY_EMULATOR_CHANNEL_FILTER_H

#include "emulator/channel/channel.h"

enum {
    XY_FILTER_SIZE = 512,
    XY_FILTER_HOP = 384,
    /* The interpolators look ahead, so everything comes out this many samples late. */
    XY_FILTER_DELAY = 34,
};

/* Reciprocal, but for the scene's chain errors. They all act on the reverse direction, so that
 * the forward channel is exactly the scene's. */
typedef enum xy_direction_of_travel { XY_FORWARDS, XY_BACKWARDS } xy_direction_of_travel;

typedef struct xy_filter xy_filter;

/* FFTW's planner is not thread-safe, so this comes apart from xy_filter_connect. */
xy_filter *xy_filter_create(xy_error *error);
void xy_filter_destroy(xy_filter *filter);

bool xy_filter_connect(xy_filter *filter, const xy_scene *scene, xy_direction_of_travel direction,
                       size_t inputs, size_t outputs, double rate, xy_error *error);

/* How many samples before a block its output depends on. Until it is connected, the most. */
int64_t xy_filter_overlap(const xy_filter *filter);

/* Room for those, and then the block's. */
xy_cf *xy_filter_input(xy_filter *filter, size_t chain);

/* Filter one block, and delay it by a further `fraction` of a sample, from 0 to 1. */
void xy_filter_execute(xy_filter *filter, int64_t block, double fraction);

/* The block's XY_FILTER_HOP samples. They take the input's place. */
const xy_cf *xy_filter_output(const xy_filter *filter, size_t chain);

#endif
