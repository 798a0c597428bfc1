#include "csi/ageing.h"

#include "base/block_status.h"
#include "csi/calibration.h"
#include "csi/chain_change.h"

#define MEMORY 8
/* A moving room changes the chains' phases too, but that is at most a third of it on average. */
#define LEAST_ROOM_SHARE 0.2
#define MOST_SPLIT_CHANGE 0.05

void xy_ageing_make(xy_ageing *ageing, xy_arena *arena, const xy_link_params *params)
{
    const xy_layout *layout = &params->layout;
    *ageing = (xy_ageing){.params = params,
                          .depth = params->max_age_slots + 2,
                          .floats = xy_floats(&layout->grid, layout->air.nr * layout->air.nt)};
    ageing->channels = xy_arena_take(arena, ageing->depth * ageing->floats, sizeof(float));
    ageing->slots = xy_arena_take(arena, ageing->depth, sizeof(int64_t));
    for (size_t i = 0; ageing->slots && i < ageing->depth; i++)
        ageing->slots[i] = -1;
}

void xy_ageing_keep(xy_ageing *ageing, uint32_t slot, const xy_sounding *sounding,
                    const xy_noise_floor *floor)
{
    const size_t row = ageing->floats / floor->chains;
    float *kept = ageing->channels + slot % ageing->depth * ageing->floats;
    /* Fast movement disturbs a sounding too, but no guard. */
    ageing->slots[slot % ageing->depth] =
        sounding->disturbed && floor->loud_guards ? -1 : (int64_t)slot;
    ageing->window = sounding->window;
    ageing->distortion = fmax(sounding->spread / floor->mean, 1);
    /* Whitening would mix the chains, whose own changes must stay apart. */
    for (size_t chain = 0; chain < floor->chains; chain++) {
        const float scale = 1 / sqrtf(floor->noise[chain]);
        for (size_t i = chain * row; i < (chain + 1) * row; i++)
            kept[i] = scale * sounding->channel[i];
    }
}

static const float *sounding_of(const xy_ageing *ageing, uint32_t slot)
{
    return ageing->slots[slot % ageing->depth] == slot
               ? ageing->channels + slot % ageing->depth * ageing->floats
               : NULL;
}

double xy_age_s(const xy_link_params *params, uint32_t slot, uint32_t sounding_slot)
{
    const xy_layout *layout = &params->layout;
    const xy_burst_layout *forward = &layout->bursts[XY_FORWARD],
                          *sounded =
                              &layout->bursts[xy_by_reciprocity(params) ? XY_REVERSE : XY_FORWARD];
    const double used_at = (double)(forward->payload_at + forward->payload_end) / 2;
    const double sounded_at = (double)(sounded->sounding_at + sounded->control_at) / 2 +
                              (xy_by_reciprocity(params) ? (double)layout->reverse_at : 0);
    return (slot - sounding_slot) * params->slot_s +
           (used_at - sounded_at) / params->config->link.rate;
}

/* The misfit allows a common factor, which hides 1 / entries of the change; so scale it back up. */
static double change_between(const xy_ageing *ageing, const float *now, const float *then)
{
    const xy_layout *layout = &ageing->params->layout;
    const double entries = (double)(layout->air.nr * layout->air.nt);
    return xy_misfit(layout, now, then) * entries / (entries - 1) -
           2 * xy_sounding_error(layout, ageing->window) / xy_entry_power(layout, now);
}

xy_change xy_ageing_change(xy_ageing *ageing, uint32_t slot, uint32_t sounding_slot)
{
    const xy_link_params *params = ageing->params;
    const xy_layout *layout = &params->layout;
    const float *now = sounding_of(ageing, slot), *then = sounding_of(ageing, sounding_slot);
    const double entries = (double)(layout->air.nr * layout->air.nt);
    if (!now || !then || slot == sounding_slot || entries < 2)
        return (xy_change){NAN, NAN};
    const double change = change_between(ageing, now, then);
    ageing->whole += (change - ageing->whole) / MEMORY;
    /* The chains' part can be fitted only to first order. In a large change, the room shows by
     * moving the entries' sizes too, which take about a third of it. */
    const double room =
        change > MOST_SPLIT_CHANGE
            ? fmin(3 * (xy_change_of_sizes(layout, now, then) -
                        xy_sounding_error(layout, ageing->window) / xy_entry_power(layout, now)),
                   change)
            : change - xy_change_of_chains(layout, now, then) * entries / (entries - 1);
    ageing->room += (room - ageing->room) / MEMORY;
    const double scale =
        pow(xy_age_s(params, slot, sounding_slot) / ((slot - sounding_slot) * params->slot_s), 2);
    return ageing->room < LEAST_ROOM_SHARE * ageing->whole && ageing->whole > 0.1 * XY_FAST_CHANGE
               ? (xy_change){scale * room, scale * (change - room)}
               : (xy_change){scale * change, 0};
}

bool xy_ageing_is_moving(xy_ageing *ageing, uint32_t slot, double change)
{
    if (isnan(change))
        return ageing->moving;
    const xy_layout *layout = &ageing->params->layout;
    const double params = (double)(layout->air.nr * layout->air.nt - 1) *
                          (double)layout->windows.vectors[ageing->window];
    const double noise = 2 * ageing->distortion * xy_sounding_error(layout, ageing->window) /
                         xy_entry_power(layout, sounding_of(ageing, slot));
    ageing->moving =
        change > XY_FAST_CHANGE + noise * (1 - 1 / ageing->distortion + 6 / sqrt(params));
    return ageing->moving;
}
