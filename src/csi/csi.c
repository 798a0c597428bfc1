#include <stdlib.h>

#include "csi/ageing.h"
#include "csi/source.h"

/* At a low rate, the predictor would take too long to be worth waiting for. */
#define LONGEST_WAIT_S 2.0

static const xy_csi_methods *const sources[] = {
    [XY_CSI_FEEDBACK] = &xy_csi_feedback,
    [XY_CSI_RECIPROCITY] = &xy_csi_reciprocity,
};

float *xy_csi_take_channel(xy_csi_source *csi)
{
    return xy_arena_take(&csi->arena, xy_floats(&csi->params->layout.grid, csi->entries),
                         sizeof(float));
}

xy_csi_source *xy_csi_create(const xy_link_params *params, xy_error *error)
{
    xy_csi_source *csi = xy_new(sizeof *csi, error);
    if (!csi)
        return NULL;
    const xy_layout *layout = &params->layout;
    csi->methods = sources[params->config->link.csi];
    csi->params = params;
    csi->entries = layout->air.nr * layout->air.nt;
    csi->channel = xy_csi_take_channel(csi);
    csi->latest = xy_csi_take_channel(csi);
    csi->held = xy_arena_take(&csi->arena, params->delay_slots + 1, sizeof *csi->held);
    for (size_t i = 0; csi->held && i <= params->delay_slots; i++)
        csi->held[i].channel = xy_csi_take_channel(csi);
    csi->in_use = xy_csi_take_channel(csi);
    if (params->config->link.predict)
        xy_predictor_make(&csi->predictor, &csi->arena, &layout->grid, csi->entries);
    csi->white = true;
    for (size_t chain = 0; chain < layout->air.nr; chain++)
        for (size_t lane = 0; lane < layout->grid.tones; lane++)
            xy_lane_set(csi->whitening.entries, layout->grid.lanes, xy_triangle_at(chain, chain),
                        lane, 1);
    csi->whitening.mixes = true;
    csi->methods->create(csi);
    if (xy_arena_check(&csi->arena, error) && xy_slepian_make(&csi->slepian, layout, error))
        return csi;
    xy_csi_destroy(csi);
    return NULL;
}

void xy_csi_destroy(xy_csi_source *csi)
{
    if (csi)
        xy_arena_free(&csi->arena);
    free(csi);
}

void xy_csi_expand(const xy_csi_source *csi, const xy_cf *coefficients, size_t window,
                   float *channel)
{
    xy_slepian_expand(&csi->slepian, coefficients, csi->entries,
                      (xy_window){window, -XY_BEFORE_MEAN_SAMPLES}, channel);
}

/* Release, oldest first, the held soundings that are at least `age` slots older than this slot. */
static void release(xy_csi_source *csi, uint32_t slot, uint32_t age)
{
    const uint32_t ring = csi->params->delay_slots + 1;
    for (uint32_t i = 1; i <= ring; i++) {
        xy_held_sounding *held = &csi->held[(csi->heard_slot + i) % ring];
        if (!held->waits || slot - held->slot < age)
            continue;
        float *spare = csi->in_use;
        csi->in_use = held->channel;
        held->channel = spare;
        held->waits = false;
        csi->any_in_use = true;
        csi->state.slot = held->slot;
        if (csi->params->config->link.predict)
            xy_predictor_add(&csi->predictor, held->slot, csi->in_use, held->error);
    }
}

void xy_csi_take_sounding(xy_csi_source *csi, uint32_t slot, double error)
{
    const uint32_t delay = csi->params->delay_slots;
    xy_held_sounding *held = &csi->held[slot % (delay + 1)];
    release(csi, slot, delay + 1);
    *held = (xy_held_sounding){held->channel, slot, error, true};
    memcpy(held->channel, csi->latest,
           xy_floats(&csi->params->layout.grid, csi->entries) * sizeof(float));
    csi->heard_slot = slot;
    release(csi, slot, delay);
}

void xy_csi_on_sounding(xy_csi_source *csi, uint32_t slot, const xy_sounding *sounding)
{
    if (csi->methods->on_sounding)
        csi->methods->on_sounding(csi, slot, sounding);
}

xy_csi_event xy_csi_on_report(xy_csi_source *csi, const xy_channel_report *report)
{
    return csi->methods->on_report(csi, report);
}

void xy_csi_on_noise(xy_csi_source *csi, const xy_noise_report *noise)
{
    const xy_layout *layout = &csi->params->layout;
    csi->white = noise->white;
    for (size_t i = 0; !noise->white && i < XY_NOISE_REPORT_TONES; i++) {
        const size_t lane = (noise->first_lane + i) % layout->grid.tones;
        csi->lane_known[lane] = true;
        for (size_t entry = 0; entry < xy_triangle_at(layout->air.nr, 0); entry++)
            xy_lane_set(csi->whitening.entries, layout->grid.lanes, entry, lane,
                        noise->triangles[i][entry]);
    }
    csi->noise_known |= noise->white || !memchr(csi->lane_known, false, layout->grid.tones);
}

const xy_channel_state *xy_csi_state(const xy_csi_source *csi)
{
    return &csi->state;
}

/* False while a moving channel is better left without blocks. */
static bool predict(xy_csi_source *csi, uint32_t slot)
{
    const xy_link_params *params = csi->params;
    const double ahead_slots = xy_age_s(params, slot, csi->state.slot) / params->slot_s;
    const bool unready = xy_predictor_is_unready(&csi->predictor, ahead_slots);
    csi->waited_s = unready ? csi->waited_s + params->slot_s : 0;
    xy_predictor_execute(&csi->predictor, ahead_slots, csi->channel);
    return !unready || csi->waited_s > LONGEST_WAIT_S;
}

const xy_channel_state *xy_csi_at(xy_csi_source *csi, uint32_t slot)
{
    const xy_layout *layout = &csi->params->layout;
    const bool predicts = csi->params->config->link.predict;
    csi->state.channel = NULL;
    if (!csi->ready || !csi->any_in_use || !csi->noise_known ||
        slot - csi->state.slot > csi->params->max_age_slots || (predicts && !predict(csi, slot)))
        return &csi->state;
    if (!predicts)
        memcpy(csi->channel, csi->in_use, xy_floats(&layout->grid, csi->entries) * sizeof(float));
    if (csi->methods->correct)
        csi->methods->correct(csi, csi->channel);
    if (!csi->white)
        xy_whiten(&csi->whitening, &layout->grid, layout->air.nr, layout->air.nt, 1, csi->channel);
    csi->state.channel = csi->channel;
    return &csi->state;
}
