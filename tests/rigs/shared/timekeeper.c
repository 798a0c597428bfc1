/* The FPGA's ticks, against the node's seconds and samples. */
#include "rig.h"

static int64_t node_tick(const rig *all, const timekeeper *own)
{
    return (int64_t)(xy_node_seconds(all->node) * own->rate);
}

void timekeeper_start(const rig *all, timekeeper *own, double rate, size_t index)
{
    *own = (timekeeper){rate, .offset = (int64_t)(xy_node_nonce(all->node) >> (28 + index))};
}

void timekeeper_set_rate(const rig *all, timekeeper *own, double rate)
{
    const int64_t tick = tick_now(all, own);
    own->rate = rate;
    own->offset = tick - node_tick(all, own);
}

void timekeeper_set(const rig *all, timekeeper *own, int64_t tick, bool at_pps)
{
    own->set_at_pps = at_pps;
    if (at_pps)
        own->next_pps_offset = tick - llrint((double)(own->second + 1) * own->rate);
    else
        own->offset = tick - node_tick(all, own);
}

void timekeeper_follow_pps(const rig *all, timekeeper *own)
{
    const int64_t second = (int64_t)xy_node_seconds(all->node);
    if (second == own->second)
        return;
    own->second = second;
    own->offset_at_last_pps = own->offset;
    own->offset = own->set_at_pps ? own->next_pps_offset : own->offset;
    own->set_at_pps = false;
}

int64_t tick_now(const rig *all, const timekeeper *own)
{
    return node_tick(all, own) + own->offset;
}

int64_t tick_at_last_pps(const timekeeper *own)
{
    return llrint((double)own->second * own->rate) + own->offset_at_last_pps;
}

static int64_t ticks_per_sample(const rig *all, const timekeeper *own)
{
    return xy_later(llrint(own->rate / all->rate), 1);
}

int64_t tick_at(const rig *all, const timekeeper *own, int64_t sample)
{
    return sample * ticks_per_sample(all, own) + own->offset;
}

int64_t sample_at(const rig *all, const timekeeper *own, int64_t tick)
{
    return (tick - own->offset) / ticks_per_sample(all, own);
}
