/* A run's soundings as a channel set.
 *
 * Each sounding has a phase and a delay of its own, from the radios' clocks. A scene interpolates
 * between snapshots, so these are taken out. No singular value changes. */
#ifndef XY_REPORT_SNAPSHOTS_H
#define XY_REPORT_SNAPSHOTS_H

#include "formats/channel_set.h"
#include "store/records.h"

/* Set the first four, and zero the rest. */
typedef struct xy_snapshots {
    size_t blocks;  /* at most */
    size_t average; /* as for xy_export */
    double tone_hz, block_s;

    size_t taken;
    xy_channel_set set;
    xy_cf *latest, *reference;
} xy_snapshots;

bool xy_snapshots_add(xy_snapshots *snapshots, const xy_block_record *block, xy_error *error);

/* The set is then whole, at unit mean power. */
void xy_snapshots_finish(xy_snapshots *snapshots);
void xy_snapshots_free(xy_snapshots *snapshots);

#endif
