/* A set of measured channels: NAME.npy or NAME.mat, which NAME.json may describe. */
#ifndef XY_FILES_CHANNEL_SETS_CHANNEL_SET_H
#define XY_FILES_CHANNEL_SETS_CHANNEL_SET_H

#include "lib/base/maths.h"
#include "lib/base/text.h"

enum { XY_WARNINGS_SIZE = 4096 };

/* What is brought to unit mean power. */
typedef enum xy_set_scale { XY_SCALE_SET, XY_SCALE_SNAPSHOT, XY_SCALE_MATRIX } xy_set_scale;

/* The flags or keys that a message names as the mend. */
typedef struct xy_set_keys {
    const char *axes, *antennas, *scale_each_snapshot;
} xy_set_keys;

typedef struct xy_set_source {
    const char *path;
    const char *axes; /* their names, which override the description's; or NULL or empty */
    xy_set_scale scale;
    const xy_set_keys *keys;
} xy_set_source;

typedef struct xy_channel_set {
    size_t snapshots, subcarriers, nr, nt;
    xy_cf *h;              /* [snapshot][subcarrier][nr][nt] */
    double *subcarrier_hz; /* ascending; NULL if not given */
    size_t *tone_numbers;  /* each subcarrier's place in the file, where some are left out */
    double snapshot_s;     /* 0 if not given */
    char credit[1024];     /* with the licence; may be empty */
    bool axes_are_sure;    /* by their names, or by the number of subcarriers listed */

    char naming[520];                /* a sentence on how to name this file's axes */
    char warnings[XY_WARNINGS_SIZE]; /* a line for each */
} xy_channel_set;

static inline xy_cf *xy_channel_set_matrix(const xy_channel_set *set, size_t snapshot, size_t tone)
{
    return set->h + (snapshot * set->subcarriers + tone) * set->nr * set->nt;
}

#define xy_channel_set_warn(set, format, ...)                                                      \
    xy_append((set)->warnings, XY_WARNINGS_SIZE, format "\n", __VA_ARGS__)

/* Free the set afterwards, whether or not this succeeds. */
bool xy_channel_set_read(const xy_set_source *source, xy_channel_set *set, xy_error *error);

/* Keep the first nr by nt antennas and the snapshots that measured them all, and scale those. */
bool xy_channel_set_narrow(xy_channel_set *set, const xy_set_source *source, size_t nr, size_t nt,
                           xy_error *error);

/* The factor that brings values of this mean power to 1, if a float holds them and it in full. */
bool xy_scale_to_unit_power(double power, float *scale, xy_error *error);
void xy_channel_set_free(xy_channel_set *set);

#endif
