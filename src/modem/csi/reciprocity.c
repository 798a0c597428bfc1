/* Reciprocity: TX precodes from its own sounding of RX's bursts. The radios' chains are not
 * reciprocal, so RX's reports calibrate them, and then keep checking the calibration. */
#include <string.h>

#include "modem/csi/calibration.h"
#include "modem/csi/source.h"
#include "modem/phy/estimate/phase_timing_align.h"

enum { PAIRS_TO_FIT = 16, PAIRS_TO_VERIFY = 4, MISFITS_IN_A_ROW = 2 };

/* What under 2 degrees on each chain would leave. */
#define TOLERATED_MISFIT 1e-3

typedef struct reciprocity {

    float *forward, *reverse; /* the pair being compared */
    double by_noise;          /* the most misfit that their noise would give */
    float *scratch;

    xy_calibration calibration;
    enum { GATHERING, VERIFYING, CHECKING } stage;
    bool trusted;
    size_t verified, misfits;
    double misfit_sum, noise_sum, forward_power, reverse_power;
    uint32_t fitted_slot;
} reciprocity;

static void start_over(xy_csi_source *csi)
{
    reciprocity *own = csi->own;
    xy_calibration_forget(&own->calibration);
    own->stage = csi->params->link->calibrate ? GATHERING : VERIFYING;
    own->verified = own->misfits = 0;
    own->misfit_sum = own->noise_sum = own->forward_power = own->reverse_power = 0;
    csi->state.wants_report = true;
}

static void distrust(xy_csi_source *csi)
{
    ((reciprocity *)csi->own)->trusted = csi->ready = csi->state.relies_on_calibration = false;
    start_over(csi);
}

static void create(xy_csi_source *csi)
{
    reciprocity *own = csi->own = xy_arena_take(&csi->arena, 1, sizeof *own);
    if (!own)
        return;
    own->scratch = xy_csi_take_channel(csi);

    own->forward = xy_csi_take_channel(csi);
    own->reverse = xy_csi_take_channel(csi);
    xy_calibration_start(&own->calibration, &csi->params->layout);
    start_over(csi);
}

/* A reverse burst ends its slot, so it lies nearest to the forward sounding of the next. NULL if it
 * was not heard. */
static const float *sounding_before(const xy_csi_source *csi, uint32_t slot)
{
    const xy_kept_sounding *kept = xy_history_at(&csi->history, slot - 1);
    return kept ? kept->channel : NULL;
}

static void on_sounding(xy_csi_source *csi, uint32_t slot, const xy_sounding *sounding)
{
    reciprocity *own = csi->own;
    const xy_layout *layout = &csi->params->layout;
    const size_t nr = layout->air.nr, nt = layout->air.nt, floats = xy_floats(&layout->grid, 1);
    xy_csi_expand(csi, sounding->coefficients, sounding->window, own->scratch);
    xy_kept_sounding *kept = xy_history_claim(&csi->history, slot);
    for (size_t entry = 0; entry < csi->entries; entry++)
        memcpy(kept->channel + entry * floats,
               own->scratch + (entry % nt * nr + entry / nt) * floats, floats * sizeof(float));
    kept->error = xy_sounding_error(layout, sounding->window) * sounding->spread;
    /* After a silence, RX may have restarted or retuned, and its chains with it. */
    if (slot - csi->heard_slot > csi->params->stop_wait_slots)
        distrust(csi);
    xy_csi_take_sounding(csi, kept);
    csi->ready = csi->state.relies_on_calibration = own->trusted;
}

static void correct(const xy_csi_source *csi, float *channel)
{
    xy_calibration_apply(&((const reciprocity *)csi->own)->calibration, channel);
}

/* The reverse channel at the time of a forward sounding, between the two on either side of it. */
static void interpolate_reverse(const xy_csi_source *csi, uint32_t slot)
{
    reciprocity *own = csi->own;
    const xy_layout *layout = &csi->params->layout;
    const size_t floats = xy_floats(&layout->grid, csi->entries);
    const xy_burst_layout *forward = &layout->bursts[XY_FORWARD],
                          *reverse = &layout->bursts[XY_REVERSE];
    const float *before = sounding_before(csi, slot),
                to_next =
                    (float)(2 * layout->reverse_at + reverse->sounding_at + reverse->control_at -
                            forward->sounding_at - forward->control_at) /
                    (float)(2 * layout->slot);
    const float *after = sounding_before(csi, slot + 1);
    memcpy(own->reverse, after ? after : before, floats * sizeof(float));
    xy_align_onto(&layout->grid, own->reverse, before, csi->entries);
    for (size_t i = 0; i < floats; i++)
        own->reverse[i] += to_next * (before[i] - own->reverse[i]);
}

static xy_csi_event verify(xy_csi_source *csi, uint32_t slot, double misfit)
{
    reciprocity *own = csi->own;
    const xy_layout *layout = &csi->params->layout;
    own->misfit_sum += misfit;
    own->noise_sum += own->by_noise;
    own->forward_power += xy_entry_power(layout, own->forward);
    own->reverse_power += xy_entry_power(layout, own->reverse);
    if (++own->verified < PAIRS_TO_VERIFY)
        return XY_CSI_UNCHANGED;
    /* Even uncalibrated, TX must know the SNR that RX has: targets and plans depend on it. */
    if (!csi->params->link->calibrate)
        xy_calibration_scale(&own->calibration,
                             (float)sqrt(own->forward_power / own->reverse_power));
    xy_channel_state *state = &csi->state;
    state->residual = own->misfit_sum / PAIRS_TO_VERIFY;
    state->badly_calibrated = state->residual > own->noise_sum / PAIRS_TO_VERIFY + TOLERATED_MISFIT;
    state->calibrations += csi->params->link->calibrate;
    state->checked_slot = own->fitted_slot = slot;
    own->trusted = true;
    own->stage = CHECKING;
    return XY_CALIBRATED;
}

/* False once the calibration in use has stopped fitting. */
static bool still_fits(xy_csi_source *csi, uint32_t slot, double misfit)
{
    reciprocity *own = csi->own;
    if (misfit > fmax(2 * csi->state.residual, own->by_noise) + TOLERATED_MISFIT)
        return ++own->misfits < MISFITS_IN_A_ROW;
    own->misfits = 0;
    csi->state.checked_slot = slot;
    return true;
}

static xy_csi_event compare_directions(xy_csi_source *csi, uint32_t slot)
{
    reciprocity *own = csi->own;
    const xy_link_params *params = csi->params;
    if (own->stage == GATHERING)
        xy_calibration_gather(&own->calibration, own->forward, own->reverse);
    xy_calibration_apply(&own->calibration, own->reverse);
    const double misfit = xy_misfit(&params->layout, own->forward, own->reverse);
    if (own->trusted && !still_fits(csi, slot, misfit)) {
        distrust(csi);
        return XY_CALIBRATION_STALE;
    }
    if (own->stage == VERIFYING)
        return verify(csi, slot, misfit);
    const double lifetime_s = csi->state.badly_calibrated ? 0.25 : params->link->recalibrate_s;
    if (own->stage == GATHERING && own->calibration.pairs == PAIRS_TO_FIT) {
        xy_calibration_fit(&own->calibration);
        own->stage = VERIFYING;
    } else if (own->stage == CHECKING && (slot - own->fitted_slot) * params->slot_s > lifetime_s) {
        start_over(csi);
    }
    return XY_CSI_UNCHANGED;
}

static xy_csi_event on_report(xy_csi_source *csi, const xy_channel_report *report)
{
    reciprocity *own = csi->own;
    const xy_layout *layout = &csi->params->layout;
    if (!sounding_before(csi, report->slot))
        return XY_CSI_UNCHANGED;
    xy_csi_expand(csi, report->coefficients, report->window, own->forward);
    interpolate_reverse(csi, report->slot);
    /* Two soundings of equal quality leave under twice one's noise, and RX may be the weaker. */
    const xy_kept_sounding *reverse = xy_history_at(&csi->history, report->slot - 1);
    own->by_noise =
        3 * (xy_sounding_error(layout, report->window) / xy_entry_power(layout, own->forward) +
             reverse->error / xy_entry_power(layout, own->reverse));
    const xy_csi_event event = compare_directions(csi, report->slot);
    csi->state.wants_report = own->stage != CHECKING || own->misfits > 0;
    return event;
}

const xy_csi_methods xy_csi_reciprocity = {create, on_sounding, on_report, correct, distrust};
