/* Finding a burst. The sync is one segment, repeated with signs; its correlation with itself one
 * segment later needs no knowledge of the channel, and gives the carrier offset too. */
#ifndef XY_MODEM_PHY_HEAD_SYNC_H
#define XY_MODEM_PHY_HEAD_SYNC_H

#include "modem/phy/layout.h"

enum { XY_SYNC_MOST_STARTS = 2048 };

float xy_sync_sign(size_t segment);

typedef struct xy_sync {
    int64_t at;
    double cfo_cycles; /* cycles per sample, give or take whole cycles per segment */
} xy_sync;

/* The best of `starts` positions from `first` on. False if none looks like a sync. */
bool xy_sync_find(const xy_view *in, size_t chains, const xy_cf *dc, int64_t first, size_t starts,
                  xy_sync *found);

/* The sync gives the carrier offset only up to whole cycles in a segment. These are the cycles per
 * sample that a receiver tries to add: 0, then 1 and -1 in a segment, and so on. */
enum { XY_SYNC_WRAPS = 5 };
#define XY_MOST_CFO_CYCLES (XY_SYNC_WRAPS / 2.0 / XY_SYNC_SEGMENT)

static inline double xy_sync_wrap(size_t index)
{
    return (index % 2 ? 1 : -1) * ceil((double)index / 2) / XY_SYNC_SEGMENT;
}

#endif
