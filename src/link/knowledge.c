#include "link/knowledge.h"

#include <stdlib.h>
#include <string.h>

#include "base/arena.h"
#include "link/calibration.h"
#include "phy/demodulator.h"

enum { PAIRS_TO_FIT = 16, PAIRS_TO_VERIFY = 4, STRIKES = 2 };

/* What under 2 degrees on each chain would leave. */
#define TOLERATED_MISFIT 1e-3

typedef enum stage { GATHERING, VERIFYING, WATCHING } stage;

struct xy_knowledge {
    xy_arena arena;
    const xy_terms *terms;
    size_t entries, depth;
    xy_slepian slepian;
    xy_known known;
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

static void start_over(xy_knowledge *knowledge)
{
    xy_calibration_forget(&knowledge->calibration);
    knowledge->stage = knowledge->terms->config->link.calibrate ? GATHERING : VERIFYING;
    knowledge->verified = knowledge->strikes = 0;
    knowledge->misfit_sum = 0;
}

xy_knowledge *xy_knowledge_create(const xy_terms *terms, xy_error *error)
{
    xy_knowledge *made = xy_new(sizeof *made, error);
    if (!made)
        return NULL;
    const xy_layout *layout = &terms->layout;
    made->terms = terms;
    made->entries = layout->plan.nr * layout->plan.nt;
    made->depth = terms->max_age + 2;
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
    xy_knowledge_destroy(made);
    return NULL;
}

void xy_knowledge_destroy(xy_knowledge *knowledge)
{
    if (knowledge)
        xy_arena_free(&knowledge->arena);
    free(knowledge);
}

/* A reverse burst ends its slot, so it lies nearest to the forward sounding of the next. */
static xy_cf *sounding_before(const xy_knowledge *knowledge, uint32_t slot)
{
    return knowledge->soundings + slot % knowledge->depth * knowledge->entries * XY_SLEPIAN_VECTORS;
}

void xy_knowledge_sounding(xy_knowledge *knowledge, uint32_t slot, const xy_cf *coefficients)
{
    if (!xy_by_reciprocity(knowledge->terms))
        return;
    const size_t nr = knowledge->terms->layout.plan.nr, nt = knowledge->terms->layout.plan.nt;
    xy_cf *kept = sounding_before(knowledge, slot + 1);
    knowledge->slots_after[(slot + 1) % knowledge->depth] = slot + 1;
    for (size_t entry = 0; entry < knowledge->entries; entry++)
        memcpy(kept + entry * XY_SLEPIAN_VECTORS,
               coefficients + (entry % nt * nr + entry / nt) * XY_SLEPIAN_VECTORS,
               XY_SLEPIAN_VECTORS * sizeof *kept);
    /* After a silence, RX may have restarted or retuned, and its chains with it. */
    if (slot - knowledge->known.slot > knowledge->terms->patience) {
        knowledge->trusted = false;
        start_over(knowledge);
    }
    xy_slepian_expand(&knowledge->slepian, kept, knowledge->entries, 0, knowledge->channel);
    xy_calibration_apply(&knowledge->calibration, knowledge->channel);
    knowledge->has_channel = knowledge->trusted;
    knowledge->known.slot = slot;
}

static xy_news verify(xy_knowledge *knowledge, uint32_t slot, double misfit)
{
    knowledge->misfit_sum += misfit;
    if (++knowledge->verified < PAIRS_TO_VERIFY)
        return XY_NO_NEWS;
    const xy_layout *layout = &knowledge->terms->layout;
    const double noise = xy_sounding_error(layout) / xy_entry_power(layout, knowledge->forward);
    xy_known *known = &knowledge->known;
    known->residual = knowledge->misfit_sum / PAIRS_TO_VERIFY;
    /* Two soundings of equal quality leave under twice one's noise. */
    known->badly_calibrated = known->residual > 6 * noise + TOLERATED_MISFIT;
    known->calibrations += knowledge->terms->config->link.calibrate;
    known->checked_slot = knowledge->fitted_slot = slot;
    knowledge->trusted = true;
    knowledge->stage = WATCHING;
    return XY_CALIBRATED;
}

/* False once the calibration in use has stopped fitting. */
static bool still_fits(xy_knowledge *knowledge, uint32_t slot, double misfit)
{
    if (misfit > 2 * knowledge->known.residual + TOLERATED_MISFIT)
        return ++knowledge->strikes < STRIKES;
    knowledge->strikes = 0;
    knowledge->known.checked_slot = slot;
    return true;
}

static xy_news compare_directions(xy_knowledge *knowledge, uint32_t slot)
{
    const xy_terms *terms = knowledge->terms;
    if (knowledge->stage == GATHERING)
        xy_calibration_gather(&knowledge->calibration, knowledge->forward, knowledge->reverse);
    xy_calibration_apply(&knowledge->calibration, knowledge->reverse);
    const double misfit = xy_misfit(&terms->layout, knowledge->forward, knowledge->reverse);
    if (knowledge->trusted && !still_fits(knowledge, slot, misfit)) {
        knowledge->trusted = knowledge->has_channel = false;
        start_over(knowledge);
        return XY_CALIBRATION_STALE;
    }
    if (knowledge->stage == VERIFYING)
        return verify(knowledge, slot, misfit);
    const double lifetime_s =
        knowledge->known.badly_calibrated ? 0.25 : terms->config->link.recalibrate_s;
    if (knowledge->stage == GATHERING && knowledge->calibration.pairs == PAIRS_TO_FIT) {
        xy_calibration_fit(&knowledge->calibration);
        knowledge->stage = VERIFYING;
    } else if (knowledge->stage == WATCHING &&
               (slot - knowledge->fitted_slot) * terms->slot_s > lifetime_s) {
        start_over(knowledge);
    }
    return XY_NO_NEWS;
}

xy_news xy_knowledge_report(xy_knowledge *knowledge, const xy_channel_report *report)
{
    if (!xy_by_reciprocity(knowledge->terms)) {
        xy_slepian_expand(&knowledge->slepian, report->coefficients, knowledge->entries, 0,
                          knowledge->channel);
        knowledge->has_channel = true;
        knowledge->known.slot = report->slot;
        return XY_NO_NEWS;
    }
    if (!report->slot || knowledge->slots_after[report->slot % knowledge->depth] != report->slot)
        return XY_NO_NEWS;
    xy_slepian_expand(&knowledge->slepian, report->coefficients, knowledge->entries, 0,
                      knowledge->forward);
    xy_slepian_expand(&knowledge->slepian, sounding_before(knowledge, report->slot),
                      knowledge->entries, 0, knowledge->reverse);
    return compare_directions(knowledge, report->slot);
}

const xy_known *xy_knowledge_for(xy_knowledge *knowledge, uint32_t slot)
{
    xy_known *known = &knowledge->known;
    const bool fresh = knowledge->has_channel && slot - known->slot <= knowledge->terms->max_age;
    known->channel = fresh ? knowledge->channel : NULL;
    known->wants_report = !xy_by_reciprocity(knowledge->terms) || knowledge->stage != WATCHING ||
                          knowledge->strikes > 0;
    return known;
}
