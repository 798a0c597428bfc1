#include "engine/movement.h"

enum { MEMORY = 8, OVERSHOOT_BLOCKS = 16 };

/* With that much, the pair decoders lose about 1 dB, and joint ML about 1.5. */
#define MOST_LEAK_DB (-21)
#define MOST_JOINT_LEAK_DB (-14)
/* A predictor leaks as much where the channel changes by this share of its power. */
#define MOST_PREDICTED_CHANGE 0.3

bool xy_is_too_fast(const xy_link_config *link, bool room_moves, double change)
{
    return room_moves && (!link->predict || change > MOST_PREDICTED_CHANGE);
}

/* A chain whose phase has turned leaks too, so the soundings must also show a moving room. */
bool xy_movement_judge(xy_movement *movement, const xy_link_config *link,
                       const xy_decoded_block *block)
{
    const xy_block_info *info = &block->job->info;
    /* A burst that one chain missed, or that another signal hit, tells nothing of the room. */
    if (info->flags & (1U << XY_FLAG_DEAD_CHAIN | 1U << XY_FLAG_INTERFERENCE))
        return movement->too_fast;
    if (isfinite(block->leak.harmful)) {
        movement->leak +=
            (block->leak.harmful - movement->leak) / (movement->leak_blocks ? MEMORY : 1);
        movement->leak_blocks = XY_LIST_SIZE;
    } else if (movement->leak_blocks) {
        movement->leak_blocks--;
    }
    /* A predictor goes on for a while after the room has stopped. */
    movement->moved_blocks =
        info->room_moves ? OVERSHOOT_BLOCKS : movement->moved_blocks - (movement->moved_blocks > 0);
    const double most =
        xy_from_db(link->receiver == XY_RECEIVER_JOINT ? MOST_JOINT_LEAK_DB : MOST_LEAK_DB);
    const bool too_fast = movement->leak_blocks
                              ? movement->moved_blocks && movement->leak > most
                              : xy_is_too_fast(link, info->room_moves, info->change);
    movement->too_fast = too_fast;
    return too_fast;
}
