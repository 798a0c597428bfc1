/* RX's one estimate of how the channel moves, from its history of soundings. It gives the Doppler,
 * the change over a precoder's age, and the channel at the middle of a payload. */
#ifndef XY_MODEM_CSI_MOTION_ESTIMATOR_H
#define XY_MODEM_CSI_MOTION_ESTIMATOR_H

#include "modem/csi/history.h"
#include "modem/csi/motion.h"
#include "modem/link/params.h"
#include "modem/phy/head/head_rx.h"

typedef struct xy_motion_estimator {
    const xy_link_params *params;
    xy_history history;
    uint32_t slot;                /* of the latest sounding, and of that: */
    double parameters;            /* how many numbers each entry is smoothed to */
    double sounding_error, noise; /* the first is an entry's variance over the second */
    double distortion;            /* its spread, over the noise */

    /* From slot to slot: running means of the energy, of its change, and of the noise in that.
     * Aligning hides the change of the common phase, which is as large as that of the common gain.
     */
    struct {
        double energy, change, noise, hidden;
        size_t count, outliers;
        bool holds; /* for the latest sounding */
    } step;

    double whole_change, room_change; /* running means over a precoder's age */
    bool moves;
    size_t moved_slots; /* for which a room that has stopped still counts as having moved */
} xy_motion_estimator;

void xy_motion_estimator_make(xy_motion_estimator *own, xy_arena *arena,
                              const xy_link_params *params);

/* After a change of gain, which was no movement. */
void xy_motion_renew(xy_motion_estimator *own);

/* For each sounding, once it has been judged. */
void xy_motion_add(xy_motion_estimator *own, uint32_t slot, const xy_sounding *sounding,
                   const xy_noise_floor *floor);

typedef struct xy_room_state {
    xy_motion motion;
    bool moves;        /* enough to spoil a precoder that does not predict */
    bool moved_lately; /* a predictor goes on for a while after the room has stopped */
} xy_room_state;

/* At most once for each sounding: the motion since the one that a precoder was made from. If either
 * is missing or spoilt, the changes are unknown and the last answer stands. */
xy_room_state xy_motion_update(xy_motion_estimator *own, uint32_t precoder_slot);

/* The channel at the middle of the latest slot's payload, which comes about a millisecond after its
 * sounding. Returns the variance of an entry, over the noise. */
double xy_motion_extrapolate(const xy_motion_estimator *own, float *channel);

/* Whether the room moves too fast for the precoder. The leak decides, since a predictor or a joint
 * receiver may bear what the soundings alone would call too fast. It is NaN if it is unknown. */
bool xy_is_too_fast(const xy_room_state *room, double leak, bool predicts, bool decides_jointly);

#endif
