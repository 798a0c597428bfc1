#include "engine/ageing.h"

#include "link/calibration.h"
#include "phy/demodulator.h"
#include "store/records.h"

void xy_ageing_make(xy_ageing *ageing, xy_arena *arena, const xy_terms *terms)
{
    const xy_layout *layout = &terms->layout;
    *ageing = (xy_ageing){.terms = terms,
                          .depth = terms->max_age + 2,
                          .floats = xy_floats(&layout->grid, layout->plan.nr * layout->plan.nt)};
    ageing->channels = xy_arena_take(arena, ageing->depth * ageing->floats, sizeof(float));
    ageing->slots = xy_arena_take(arena, ageing->depth, sizeof(int64_t));
    for (size_t i = 0; ageing->slots && i < ageing->depth; i++)
        ageing->slots[i] = -1;
}

float *xy_ageing_keep(xy_ageing *ageing, uint32_t slot)
{
    ageing->slots[slot % ageing->depth] = slot;
    return ageing->channels + slot % ageing->depth * ageing->floats;
}

const float *xy_ageing_sounding(const xy_ageing *ageing, uint32_t slot)
{
    return ageing->slots[slot % ageing->depth] == slot
               ? ageing->channels + slot % ageing->depth * ageing->floats
               : NULL;
}

double xy_age_s(const xy_terms *terms, uint32_t slot, uint32_t sounding_slot)
{
    const xy_layout *layout = &terms->layout;
    const xy_burst_layout *forward = &layout->bursts[XY_FORWARD],
                          *sounded =
                              &layout->bursts[xy_by_reciprocity(terms) ? XY_REVERSE : XY_FORWARD];
    const double used_at = (double)(forward->payload_at + forward->end) / 2;
    const double sounded_at = (double)(sounded->sounding_at + sounded->control_at) / 2 +
                              (xy_by_reciprocity(terms) ? (double)layout->reverse_at : 0);
    return (slot - sounding_slot) * terms->slot_s +
           (used_at - sounded_at) / terms->config->link.rate;
}

double xy_ageing_change(const xy_ageing *ageing, uint32_t slot, uint32_t sounding_slot)
{
    const xy_terms *terms = ageing->terms;
    const xy_layout *layout = &terms->layout;
    const float *now = xy_ageing_sounding(ageing, slot),
                *then = xy_ageing_sounding(ageing, sounding_slot);
    const double entries = (double)(layout->plan.nr * layout->plan.nt);
    if (!now || !then || slot == sounding_slot || entries < 2)
        return NAN;
    /* The misfit leaves out one entry's worth, as a factor common to all. */
    const double change = xy_misfit(layout, now, then) * entries / (entries - 1) -
                          2 * xy_sounding_error(layout) / xy_entry_power(layout, now);
    return change *
           pow(xy_age_s(terms, slot, sounding_slot) / ((slot - sounding_slot) * terms->slot_s), 2);
}

bool xy_ageing_is_moving(xy_ageing *ageing, uint32_t slot, double change)
{
    const xy_layout *layout = &ageing->terms->layout;
    const double terms = (double)(layout->plan.nr * layout->plan.nt - 1) * XY_SLEPIAN_VECTORS;
    const double noise =
        2 * xy_sounding_error(layout) / xy_entry_power(layout, xy_ageing_sounding(ageing, slot));
    if (!isnan(change))
        ageing->moving = change > XY_FAST_CHANGE + 6 * noise / sqrt(terms);
    return ageing->moving;
}
