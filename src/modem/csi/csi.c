#include <stdlib.h>

#include "modem/csi/source.h"
#include "modem/link/slot_clock.h"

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
    csi->methods = sources[params->link->csi];
    csi->params = params;
    csi->entries = layout->air.nr * layout->air.nt;
    csi->channel = xy_csi_take_channel(csi);
    const bool predicts = params->link->predict;
    /* A calibration pairs a report with the soundings of its time, which has the usual age. */
    xy_history_make(&csi->history, &csi->arena, &layout->grid, csi->entries,
                    xy_usual_age(params) + 4 + (predicts ? XY_PREDICTOR_REACH : 0),
                    predicts ? XY_HISTORY : 0);
    xy_predictor_make(&csi->predictor, &csi->history);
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

void xy_csi_renew(xy_csi_source *csi)
{
    csi->ready = csi->any_in_use = csi->noise_known = false;
    memset(csi->lane_known, 0, sizeof csi->lane_known);
    xy_history_forget(&csi->history);
    xy_predictor_renew(&csi->predictor);
    if (csi->methods->renew)
        csi->methods->renew(csi);
}

void xy_csi_expand(const xy_csi_source *csi, const xy_cf *coefficients, size_t window,
                   float *channel)
{
    xy_slepian_expand(&csi->slepian, coefficients, csi->entries,
                      (xy_window){window, -XY_BEFORE_MEAN_SAMPLES}, channel);
}

static void bring_into_use(xy_csi_source *csi, const xy_kept_sounding *sounding)
{
    csi->any_in_use = true;
    csi->state.slot = sounding->slot;
    if (csi->params->link->predict)
        xy_predictor_add(&csi->predictor, sounding);
}

/* The soundings whose delay is over come into use, oldest first. */
void xy_csi_take_sounding(xy_csi_source *csi, xy_kept_sounding *sounding)
{
    const uint32_t delay = csi->params->delay_slots, slot = sounding->slot,
                   before = csi->heard_slot;
    sounding->measured = true;
    csi->heard_slot = slot;
    for (uint32_t waiting = before - delay + 1; waiting != before + 1; waiting++) {
        const xy_kept_sounding *held = xy_history_at(&csi->history, waiting);
        if (held && xy_slots_after(slot, waiting) >= (int32_t)delay)
            bring_into_use(csi, held);
        else if (held)
            break;
    }
    if (!delay)
        bring_into_use(csi, sounding);
}

void xy_csi_on_sounding(xy_csi_source *csi, uint32_t slot, const xy_sounding *sounding)
{
    if (csi->methods->on_sounding && !sounding->faults)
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
    const bool predicts = csi->params->link->predict;
    const xy_kept_sounding *in_use =
        csi->any_in_use ? xy_history_at(&csi->history, csi->state.slot) : NULL;
    csi->state.channel = NULL;
    if (!csi->ready || !in_use || !csi->noise_known ||
        slot - csi->state.slot > csi->params->max_age_slots || (predicts && !predict(csi, slot)))
        return &csi->state;
    if (!predicts)
        memcpy(csi->channel, in_use->channel,
               xy_floats(&layout->grid, csi->entries) * sizeof(float));
    if (csi->methods->correct)
        csi->methods->correct(csi, csi->channel);
    if (!csi->white)
        xy_whiten(&csi->whitening, &layout->grid, layout->air.nr, layout->air.nt, 1, csi->channel);
    csi->state.channel = csi->channel;
    return &csi->state;
}
