/* What a running RX shows of itself. Those that feed it never wait for a reader for longer than a
 * copy takes, and the workers do not wait at all. */
#ifndef XY_ENGINE_MONITOR_H
#define XY_ENGINE_MONITOR_H

#include <pthread.h>

#include "engine/status.h"
#include "link/terms.h"

enum { XY_GLIMPSE_POINTS = 416, XY_CURVE_BINS = 48 };

/* The decoders' input: strong against weak axis, where a codebook spans -8192 to 8192. */
typedef struct xy_glimpse {
    size_t count;
    int16_t points[XY_MAX_PAIRS][XY_GLIMPSE_POINTS][2];
} xy_glimpse;

typedef struct xy_curve_bin {
    uint64_t bits, errors;
} xy_curve_bin;

typedef struct xy_monitor_view {
    xy_status_board status;
    xy_glimpse glimpses[XY_LIST_SIZE];
    float values[XY_MAX_ANTENNAS][XY_MAX_LANES]; /* of the latest sounding, over the noise */
    /* [SNR target][scheme][bin]. A bin is a target, or else 1 dB of condition number. */
    xy_curve_bin curve[XY_LIST_SIZE][XY_LIST_SIZE][XY_CURVE_BINS];
} xy_monitor_view;

typedef struct xy_monitor {
    const xy_terms *terms;

    pthread_mutex_t lock;
    double glimpsed_s[XY_LIST_SIZE];
    xy_monitor_view view;
} xy_monitor;

/* For free(). */
xy_monitor *xy_monitor_create(const xy_terms *terms, xy_error *error);

void xy_monitor_set_status(xy_monitor *monitor, const xy_status_board *status);

/* A codec that has just decoded a block, and that block's singular values, [index][lane]. */
void xy_monitor_glimpse(xy_monitor *monitor, size_t scheme, const xy_codec *codec,
                        const float *values);

/* `target` is its index in the sweep. */
void xy_monitor_count(xy_monitor *monitor, size_t scheme, size_t target,
                      const xy_block_record *block);

void xy_monitor_copy(xy_monitor *monitor, xy_monitor_view *view);

#endif
