/* Each measured snapshot has a phase and a delay of its own, from the radios' clocks. A scene
 * interpolates between snapshots, so these are taken out. No singular value changes. */
#ifndef XY_FILES_CHANNEL_SETS_SNAPSHOT_ALIGNER_H
#define XY_FILES_CHANNEL_SETS_SNAPSHOT_ALIGNER_H

#include "files/channel_sets/channel_set.h"

typedef struct xy_snapshot_aligner {
    size_t tones, entries, taken;
    double *places;   /* of the tones, from their middle, in steps of the closest two */
    xy_cf *reference; /* a running mean of the snapshots so far */
    xy_cd *overlaps;
} xy_snapshot_aligner;

/* For the snapshots of such a set. Free it afterwards, whether or not this succeeds. */
bool xy_snapshot_aligner_make(xy_snapshot_aligner *aligner, const xy_channel_set *set,
                              xy_error *error);
void xy_snapshot_aligner_free(xy_snapshot_aligner *aligner);

/* Turn and shift the next snapshot onto those before it. */
void xy_snapshot_align(xy_snapshot_aligner *aligner, xy_cf *snapshot);

#endif
