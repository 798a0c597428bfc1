/* Whether the room moves too fast for the precoder. The leak decides, since a predictor or a joint
 * receiver may bear what the soundings alone would call too fast. */
#ifndef XY_ENGINE_MOVEMENT_H
#define XY_ENGINE_MOVEMENT_H

#include <stdatomic.h>

#include "engine/decoder.h"

/* Starts zeroed. */
typedef struct xy_movement {
    double leak;          /* a running mean */
    size_t leak_blocks;   /* for which that still holds */
    size_t moved_blocks;  /* for which a room that has stopped still counts as moving */
    atomic_bool too_fast; /* for the sample thread, which only shows it */
} xy_movement;

/* For each scored block, in the order of sending. */
bool xy_movement_judge(xy_movement *movement, const xy_link_config *link,
                       const xy_decoded_block *block);

/* Where there is no leak to go by, from the change over a sounding's age. */
bool xy_is_too_fast(const xy_link_config *link, bool room_moves, double change);

#endif
