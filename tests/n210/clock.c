/* Each board counts 100 MHz ticks from an origin of its own. A PPS comes on every whole second of
 * the node's clock. */
#include "n210.h"

static int64_t node_tick(const rig *all)
{
    return (int64_t)(xy_node_seconds(all->node) * TICKS_PER_S);
}

static int64_t offset_of(const rig *all, const board *own)
{
    const bool follows = all->cabled && own->registers[REG_TIME_FROM_CABLE] >> 8 & 1;
    return (follows ? &all->boards[1 - own->index] : own)->tick_offset;
}

static int64_t ticks_per_sample(const rig *all)
{
    return llrint(TICKS_PER_S / all->rate);
}

int64_t board_tick(const rig *all, const board *own)
{
    return node_tick(all) + offset_of(all, own);
}

int64_t board_sample_at(const rig *all, const board *own, int64_t tick)
{
    return (tick - offset_of(all, own)) / ticks_per_sample(all);
}

int64_t board_tick_at(const rig *all, const board *own, int64_t sample)
{
    return sample * ticks_per_sample(all) + offset_of(all, own);
}

int64_t board_tick_at_last_pps(const board *own)
{
    return own->pps_second * (int64_t)TICKS_PER_S + own->offset_at_last_pps;
}

void board_set_time(rig *all, board *own)
{
    const int64_t wanted =
        (int64_t)((uint64_t)own->registers[REG_TIME_HIGH] << 32 | own->registers[REG_TIME_LOW]);
    own->set_at_pps = !(own->registers[REG_TIME_AT_ONCE] & 1);
    if (own->set_at_pps)
        own->next_pps_offset = wanted - (own->pps_second + 1) * (int64_t)TICKS_PER_S;
    else
        own->tick_offset = wanted - node_tick(all);
}

void board_follow_pps(rig *all, board *own)
{
    const int64_t second = (int64_t)xy_node_seconds(all->node);
    if (second == own->pps_second)
        return;
    own->pps_second = second;
    own->offset_at_last_pps = offset_of(all, own);
    own->tick_offset = own->set_at_pps ? own->next_pps_offset : own->tick_offset;
    own->set_at_pps = false;
}
