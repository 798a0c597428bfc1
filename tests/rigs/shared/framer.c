/* A sample reaches the host only once its packet is full. */
#include "rig.h"

void framer_start(framer *own, int64_t tick, int64_t count)
{
    *own = (framer){.streaming = true, .continuous = !count, tick, count};
}

void framer_stop(const rig *all, const timekeeper *time, framer *own)
{
    own->continuous = false;
    own->left = sample_at(all, time, tick_now(all, time)) - sample_at(all, time, own->tick);
    own->streaming &= own->left > 0;
}

bool framer_next(const rig *all, const timekeeper *time, framer *own, size_t most, frame *next)
{
    const int64_t first = sample_at(all, time, own->tick);
    const int64_t count = own->continuous ? (int64_t)most : xy_earlier((int64_t)most, own->left);
    if (!own->streaming || first + count > all->heard_until)
        return false;
    own->left -= count;
    own->streaming = own->continuous || own->left > 0;
    *next = (frame){own->tick, first, (size_t)count, !own->streaming,
                    .lost = first < all->gap_until && first + count > all->gap_from};
    own->tick += tick_at(all, time, count) - tick_at(all, time, 0);
    return true;
}
