#include "csi/csi.h"

#include <stdlib.h>
#include <string.h>

#include "base/arena.h"
#include "csi/calibration.h"
#include "phy/head_rx.h"

enum { PAIRS_TO_FIT = 16, PAIRS_TO_VERIFY = 4, STRIKES = 2 };

/* What under 2 degrees on each chain would leave. */
#define TOLERATED_MISFIT 1e-3

typedef enum stage { GATHERING, VERIFYING, WATCHING } stage;

struct xy_csi_source {
    xy_arena arena;
    const xy_link_params *params;
    size_t entries, depth;
    xy_slepian slepian;
    xy_channel_state state;
    float *channel, *forward, *reverse;
    bool has_channel;

    xy_cf *soundings; /* the last `depth` reverse ones, transposed */
    uint32_t *slots_after;
    xy_calibration calibration;
    stage stage;
    bool trusted;
    size_t verified, strikes;
    double misfit_sum;
    uint32_t fitted_slot;
};

static void start_over(xy_csi_source *csi)
{
    xy_calibration_forget(&csi->calibration);
    csi->stage = csi->params->config->link.calibrate ? GATHERING : VERIFYING;
    csi->verified = csi->strikes = 0;
    csi->misfit_sum = 0;
}

xy_csi_source *xy_csi_create(const xy_link_params *params, xy_error *error)
{
    xy_csi_source *made = xy_new(sizeof *made, error);
    if (!made)
        return NULL;
    const xy_layout *layout = &params->layout;
    made->params = params;
    made->entries = layout->air.nr * layout->air.nt;
    made->depth = params->max_age_slots + 2;
    made->channel =
        xy_arena_take(&made->arena, xy_floats(&layout->grid, made->entries), sizeof(float));
    made->forward =
        xy_arena_take(&made->arena, xy_floats(&layout->grid, made->entries), sizeof(float));
    made->reverse =
        xy_arena_take(&made->arena, xy_floats(&layout->grid, made->entries), sizeof(float));
    made->soundings = xy_arena_take(&made->arena, made->depth * made->entries * XY_SLEPIAN_VECTORS,
                                    sizeof(xy_cf));
    made->slots_after = xy_arena_take(&made->arena, made->depth, sizeof(uint32_t));
    xy_calibration_start(&made->calibration, layout);
    start_over(made);
    if (xy_arena_check(&made->arena, error) &&
        xy_slepian_make(&made->slepian, &layout->grid, error))
        return made;
    xy_csi_destroy(made);
    return NULL;
}

void xy_csi_destroy(xy_csi_source *csi)
{
    if (csi)
        xy_arena_free(&csi->arena);
    free(csi);
}

/* A reverse burst ends its slot, so it lies nearest to the forward sounding of the next. */
static xy_cf *sounding_before(const xy_csi_source *csi, uint32_t slot)
{
    return csi->soundings + slot % csi->depth * csi->entries * XY_SLEPIAN_VECTORS;
}

void xy_csi_on_sounding(xy_csi_source *csi, uint32_t slot, const xy_cf *coefficients)
{
    if (!xy_by_reciprocity(csi->params))
        return;
    const size_t nr = csi->params->layout.air.nr, nt = csi->params->layout.air.nt;
    xy_cf *kept = sounding_before(csi, slot + 1);
    csi->slots_after[(slot + 1) % csi->depth] = slot + 1;
    for (size_t entry = 0; entry < csi->entries; entry++)
        memcpy(kept + entry * XY_SLEPIAN_VECTORS,
               coefficients + (entry % nt * nr + entry / nt) * XY_SLEPIAN_VECTORS,
               XY_SLEPIAN_VECTORS * sizeof *kept);
    /* After a silence, RX may have restarted or retuned, and its chains with it. */
    if (slot - csi->state.slot > csi->params->stop_wait_slots) {
        csi->trusted = false;
        start_over(csi);
    }
    xy_slepian_expand(&csi->slepian, kept, csi->entries, 0, csi->channel);
    xy_calibration_apply(&csi->calibration, csi->channel);
    csi->has_channel = csi->trusted;
    csi->state.slot = slot;
}

static xy_csi_event verify(xy_csi_source *csi, uint32_t slot, double misfit)
{
    csi->misfit_sum += misfit;
    if (++csi->verified < PAIRS_TO_VERIFY)
        return XY_CSI_UNCHANGED;
    const xy_layout *layout = &csi->params->layout;
    const double noise = xy_sounding_error(layout) / xy_entry_power(layout, csi->forward);
    xy_channel_state *state = &csi->state;
    state->residual = csi->misfit_sum / PAIRS_TO_VERIFY;
    /* Two soundings of equal quality leave under twice one's noise. */
    state->badly_calibrated = state->residual > 6 * noise + TOLERATED_MISFIT;
    state->calibrations += csi->params->config->link.calibrate;
    state->checked_slot = csi->fitted_slot = slot;
    csi->trusted = true;
    csi->stage = WATCHING;
    return XY_CALIBRATED;
}

/* False once the calibration in use has stopped fitting. */
static bool still_fits(xy_csi_source *csi, uint32_t slot, double misfit)
{
    if (misfit > 2 * csi->state.residual + TOLERATED_MISFIT)
        return ++csi->strikes < STRIKES;
    csi->strikes = 0;
    csi->state.checked_slot = slot;
    return true;
}

static xy_csi_event compare_directions(xy_csi_source *csi, uint32_t slot)
{
    const xy_link_params *params = csi->params;
    if (csi->stage == GATHERING)
        xy_calibration_gather(&csi->calibration, csi->forward, csi->reverse);
    xy_calibration_apply(&csi->calibration, csi->reverse);
    const double misfit = xy_misfit(&params->layout, csi->forward, csi->reverse);
    if (csi->trusted && !still_fits(csi, slot, misfit)) {
        csi->trusted = csi->has_channel = false;
        start_over(csi);
        return XY_CALIBRATION_STALE;
    }
    if (csi->stage == VERIFYING)
        return verify(csi, slot, misfit);
    const double lifetime_s =
        csi->state.badly_calibrated ? 0.25 : params->config->link.recalibrate_s;
    if (csi->stage == GATHERING && csi->calibration.pairs == PAIRS_TO_FIT) {
        xy_calibration_fit(&csi->calibration);
        csi->stage = VERIFYING;
    } else if (csi->stage == WATCHING && (slot - csi->fitted_slot) * params->slot_s > lifetime_s) {
        start_over(csi);
    }
    return XY_CSI_UNCHANGED;
}

xy_csi_event xy_csi_on_report(xy_csi_source *csi, const xy_channel_report *report)
{
    if (!xy_by_reciprocity(csi->params)) {
        xy_slepian_expand(&csi->slepian, report->coefficients, csi->entries, 0, csi->channel);
        csi->has_channel = true;
        csi->state.slot = report->slot;
        return XY_CSI_UNCHANGED;
    }
    if (!report->slot || csi->slots_after[report->slot % csi->depth] != report->slot)
        return XY_CSI_UNCHANGED;
    xy_slepian_expand(&csi->slepian, report->coefficients, csi->entries, 0, csi->forward);
    xy_slepian_expand(&csi->slepian, sounding_before(csi, report->slot), csi->entries, 0,
                      csi->reverse);
    return compare_directions(csi, report->slot);
}

const xy_channel_state *xy_csi_at(xy_csi_source *csi, uint32_t slot)
{
    xy_channel_state *state = &csi->state;
    const bool fresh = csi->has_channel && slot - state->slot <= csi->params->max_age_slots;
    state->channel = fresh ? csi->channel : NULL;
    state->wants_report =
        !xy_by_reciprocity(csi->params) || csi->stage != WATCHING || csi->strikes > 0;
    return state;
}
