/* Finding a burst. The sync is one segment, repeated with signs; its correlation with itself one
 * segment later needs no knowledge of the channel, and gives the carrier offset too. */
#ifndef XY_PHY_SYNC_H
#define XY_PHY_SYNC_H

#include "phy/layout.h"

enum { XY_SYNC_MOST_STARTS = 2048 };

float xy_sync_sign(size_t segment);

typedef struct xy_sync {
    int64_t at;
    double cfo_turns; /* turns per sample, give or take whole turns per segment */
} xy_sync;

/* The best of `starts` positions from `first` on. False if none looks like a sync. */
bool xy_sync_find(const xy_view *in, size_t chains, const xy_cf *dc, int64_t first, size_t starts,
                  xy_sync *found);

#endif
