#include "modem/csi/motion_estimator.h"

#include <string.h>

#include "modem/csi/calibration.h"
#include "modem/csi/chain_change.h"

enum { STEP_MEMORY = 32, CHANGE_MEMORY = 8, OVERSHOOT_SLOTS = 16 };

/* One spoilt sounding makes two steps that are this many times the usual. Movement makes more. */
enum { OUTLYING_STEP = 16, MOST_OUTLIERS = 2 };

/* A moving room changes the chains' phases too, but that is at most a third of it on average. */
#define LEAST_ROOM_SHARE 0.2
#define MOST_SPLIT_CHANGE 0.05

/* With that much, the pair decoders lose about 1 dB, and joint ML about 1.5. */
#define MOST_LEAK_DB (-21)
#define MOST_JOINT_LEAK_DB (-14)
/* A predictor leaks as much where the channel changes by this share of its power. */
#define MOST_PREDICTED_CHANGE 0.3

void xy_motion_estimator_make(xy_motion_estimator *own, xy_arena *arena,
                              const xy_link_params *params)
{
    const xy_layout *layout = &params->layout;
    *own = (xy_motion_estimator){.params = params};
    xy_history_make(&own->history, arena, &layout->grid, layout->air.nr * layout->air.nt,
                    params->max_age_slots + 2, 2);
}

void xy_motion_renew(xy_motion_estimator *own)
{
    memset(&own->step, 0, sizeof own->step);
    xy_history_forget(&own->history);
}

static void add_step(xy_motion_estimator *own, const xy_kept_sounding *latest)
{
    const xy_lag_products lag = xy_history_lag(&own->history, 1);
    own->step.outliers = lag.change > OUTLYING_STEP * own->step.change ? own->step.outliers + 1 : 0;
    own->step.holds = own->step.outliers == 0 || own->step.outliers > MOST_OUTLIERS;
    if (!own->step.holds)
        return;
    const double weight = 1 / (double)xy_min(++own->step.count, STEP_MEMORY),
                 noise = 2 * latest->error *
                         (double)(own->history.entries * own->params->layout.grid.tones);
    own->step.energy += weight * (lag.energy - own->step.energy);
    own->step.change += weight * (lag.change - own->step.change);
    own->step.hidden += weight * (lag.along - own->step.hidden);
    own->step.noise += weight * (noise - own->step.noise);
}

void xy_motion_add(xy_motion_estimator *own, uint32_t slot, const xy_sounding *sounding,
                   const xy_noise_floor *floor)
{
    const xy_layout *layout = &own->params->layout;
    const xy_kept_sounding *previous =
        slot == own->slot + 1 ? xy_history_at(&own->history, own->slot) : NULL;
    own->slot = slot;
    own->parameters = (double)layout->windows.vectors[sounding->window];
    own->sounding_error = xy_sounding_error(layout, sounding->window);
    own->noise = floor->mean;
    own->distortion = fmax(sounding->spread / floor->mean, 1);
    xy_kept_sounding *latest = xy_history_claim(&own->history, slot);
    memcpy(latest->channel, sounding->channel,
           xy_floats(&layout->grid, own->history.entries) * sizeof(float));
    latest->measured = true;
    latest->faults = sounding->faults;
    latest->error = own->sounding_error * sounding->spread;
    own->step.holds = false;
    if (!previous || previous->faults || latest->faults) {
        xy_history_restart_window(&own->history, latest);
        return;
    }
    xy_history_advance_window(&own->history, latest);
    add_step(own, latest);
}

/* The largest shift of a Jakes spectrum that changes as fast, by 2 (pi f t)^2 of its power. */
static double doppler_hz_of(const xy_motion_estimator *own)
{
    const double change =
        fmax(own->step.change + own->step.hidden - own->step.noise, 0) / own->step.energy;
    return own->step.count ? sqrt(change / 2) / (XY_PI * own->params->slot_s) : NAN;
}

/* Fast movement makes a sounding noisy too, so that alone does not rule one out here. */
static const float *channel_at(const xy_motion_estimator *own, uint32_t slot)
{
    const xy_kept_sounding *kept = xy_history_at(&own->history, slot);
    return kept && !(kept->faults & ~(unsigned)XY_SOUNDING_NOISY) ? kept->channel : NULL;
}

/* The misfit allows a common factor, which hides 1 / entries of a change; so it is scaled back up.
 */
static void measure_change(xy_motion_estimator *own, const float *now, const float *then,
                           double scale, xy_motion *motion)
{
    const xy_layout *layout = &own->params->layout;
    const double entries = (double)own->history.entries, unhidden = entries / (entries - 1),
                 error = own->sounding_error * own->noise / xy_entry_power(layout, now),
                 change = xy_misfit(layout, now, then) * unhidden - 2 * error;
    /* The chains' part can be fitted only to first order. In a large change, the room shows by
     * moving the entries' sizes too, which take about a third of it. */
    const double room = change > MOST_SPLIT_CHANGE
                            ? fmin(3 * (xy_change_of_sizes(layout, now, then) - error), change)
                            : change - xy_change_of_chains(layout, now, then) * unhidden;
    own->whole_change += (change - own->whole_change) / CHANGE_MEMORY;
    own->room_change += (room - own->room_change) / CHANGE_MEMORY;
    const bool of_chains = own->room_change < LEAST_ROOM_SHARE * own->whole_change &&
                           own->whole_change > 0.1 * XY_FAST_CHANGE;
    motion->room_change = scale * (of_chains ? room : change);
    motion->chain_change = of_chains ? scale * (change - room) : 0;
    /* What distortion adds to the noise that was taken off, and six standard deviations. */
    motion->uncertainty = 2 * own->distortion * error *
                          (1 - 1 / own->distortion + 6 / sqrt((entries - 1) * own->parameters));
}

xy_room_state xy_motion_update(xy_motion_estimator *own, uint32_t precoder_slot)
{
    const xy_link_params *params = own->params;
    xy_motion motion = {doppler_hz_of(own), xy_age_s(params, own->slot, precoder_slot), NAN, NAN,
                        NAN};
    const float *now = channel_at(own, own->slot), *then = channel_at(own, precoder_slot);
    if (now && then && now != then && own->history.entries > 1) {
        const double apart_s = (own->slot - precoder_slot) * params->slot_s;
        measure_change(own, now, then, pow(motion.age_s / apart_s, 2), &motion);
        /* What the chains change is no Doppler. */
        const double room = fmax(motion.room_change, 0);
        if (motion.chain_change > 0)
            motion.doppler_hz *= sqrt(room / (room + motion.chain_change));
        own->moves = xy_room_moves(&motion, XY_FAST_CHANGE);
    }
    own->moved_slots = own->moves ? OVERSHOOT_SLOTS : own->moved_slots - (own->moved_slots > 0);
    return (xy_room_state){motion, own->moves, own->moved_slots > 0};
}

/* This is a predictor of two taps, with the least mean square error. A still room gets no step. */
double xy_motion_extrapolate(const xy_motion_estimator *own, float *channel)
{
    const double ahead_slots = xy_sounding_to_payload_samples(&own->params->layout, XY_FORWARD) /
                               (double)own->params->layout.slot,
                 change = own->step.change, noise = own->step.noise;
    const double step =
        own->step.holds ? xy_clamp((ahead_slots * (change - noise) - noise / 2) / change, 0, 1) : 0;
    if (step > 0)
        xy_history_combine(&own->history, (double[]){1 + step, -step}, 2, channel);
    else
        memcpy(channel, own->history.window[0].channel,
               xy_floats(&own->history.grid, own->history.entries) * sizeof(float));
    return own->sounding_error * ((1 + step) * (1 + step) + step * step);
}

/* A chain whose phase has turned leaks too, so the soundings must also show a moving room. */
bool xy_is_too_fast(const xy_room_state *room, double leak, bool predicts, bool decides_jointly)
{
    if (isnan(leak))
        return room->moves && (!predicts || room->motion.room_change > MOST_PREDICTED_CHANGE);
    return room->moved_lately &&
           leak > xy_from_db(decides_jointly ? MOST_JOINT_LEAK_DB : MOST_LEAK_DB);
}
