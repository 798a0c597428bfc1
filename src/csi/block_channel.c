#include "csi/block_channel.h"

#include <string.h>

#include "phy/alignment.h"

enum { MEMORY = 32 };
/* One spoilt sounding makes two steps that are this many times the usual. Movement makes more. */
enum { ODD_STEP = 16, MOST_ODD_STEPS = 2 };

static size_t entries_of(const xy_block_channel *own)
{
    return own->params->layout.air.nr * own->params->layout.air.nt;
}

static size_t floats_of(const xy_block_channel *own)
{
    return xy_floats(&own->params->layout.grid, entries_of(own));
}

void xy_block_channel_make(xy_block_channel *own, xy_arena *arena, const xy_link_params *params)
{
    *own = (xy_block_channel){.params = params};
    own->latest = xy_arena_take(arena, floats_of(own), sizeof(float));
    own->previous = xy_arena_take(arena, floats_of(own), sizeof(float));
}

void xy_block_channel_keep(xy_block_channel *own, uint32_t slot, const xy_sounding *sounding)
{
    const xy_layout *layout = &own->params->layout;
    float *spare = own->previous;
    own->previous = own->latest;
    own->latest = memcpy(spare, sounding->channel, floats_of(own) * sizeof(float));
    own->has_previous = own->has_latest && slot == own->slot + 1 && !sounding->disturbed;
    own->has_latest = !sounding->disturbed;
    own->slot = slot;
    own->sounding_error = xy_sounding_error(layout, sounding->window);
    if (!own->has_previous)
        return;
    xy_align_onto(&layout->grid, own->previous, own->latest, entries_of(own));
    double along = 0;
    for (size_t i = 0; i < floats_of(own); i++) {
        own->previous[i] -= own->latest[i];
        along += own->previous[i] * own->latest[i];
    }
    const double change = xy_energy_of(own->previous, floats_of(own));
    own->odd_steps = change > ODD_STEP * own->change ? own->odd_steps + 1 : 0;
    own->has_previous = own->odd_steps == 0 || own->odd_steps > MOST_ODD_STEPS;
    if (!own->has_previous)
        return;
    const double weight = 1 / (double)xy_min(++own->steps, MEMORY),
                 energy = xy_energy_of(own->latest, floats_of(own)) + 1e-30;
    own->energy += weight * (energy - own->energy);
    own->change += weight * (change - own->change);
    own->hidden += weight * (along * along / energy - own->hidden);
    own->noise += weight * (2 * own->sounding_error * sounding->spread *
                                (double)(entries_of(own) * layout->grid.tones) -
                            own->noise);
}

/* The step is the one with the least mean square error. In a still room that is none. */
double xy_block_channel_write(const xy_block_channel *own, float *channel)
{
    const xy_layout *layout = &own->params->layout;
    const xy_burst_layout *burst = &layout->bursts[XY_FORWARD];
    const double ahead_slots =
        (double)(burst->payload_at + burst->payload_end - burst->sounding_at - burst->control_at) /
        (double)(2 * layout->slot);
    const float step =
        own->has_previous
            ? (float)xy_clamp(
                  (ahead_slots * (own->change - own->noise) - own->noise / 2) / own->change, 0, 1)
            : 0;
    for (size_t i = 0; i < floats_of(own); i++)
        channel[i] = own->latest[i] - step * own->previous[i];
    return own->sounding_error * ((1 + step) * (1 + step) + step * step);
}

/* Such a channel changes by 2 (pi f t)^2 of its power. */
double xy_block_channel_doppler_hz(const xy_block_channel *own)
{
    const double change = fmax(own->change + own->hidden - own->noise, 0) / own->energy;
    return own->steps ? sqrt(change / 2) / (XY_PI * own->params->slot_s) : NAN;
}
