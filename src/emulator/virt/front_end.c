/* What a radio's analogue parts and converters do to samples, in either direction. */
#include "emulator/virt/node_state.h"
#include "lib/base/rng.h"
#include "lib/base/wide.h"

#define DROOP_TAP 0.189F
#define BARE_PORT_DB 40
/* 2^20 ticks of an X310's clock. */
#define DC_TRACKING_S 5.2e-3

uint64_t xy_gain_key(const xy_node *node, const xy_node_tuning *tuning, bool sending, size_t chain)
{
    const double gain_db = (sending ? tuning->tx : tuning->rx).gain_db[chain];
    return (uint64_t)llrint(4 * (gain_db - node->model->nominal_gain[!sending])) << 8;
}

xy_cf xy_chain_response(const xy_node *node, const xy_node_tuning *tuning, bool sending,
                        size_t chain)
{
    const xy_numbers *losses = sending ? &node->faults->tx_loss_db : &node->faults->rx_loss_db;
    double loss_db = losses->count == 1 || chain < losses->count ? xy_number_for(losses, chain) : 0;
    if (!sending && !tuning->rx.on_shared_port[chain] && !node->faults->rx2_cabled &&
        !node->faults->loopback)
        loss_db += BARE_PORT_DB;
    const uint64_t start = xy_seed_for(xy_node_nonce(node), tuning->retunes);
    xy_rng rng = {xy_seed_for(xy_seed_for(start, XY_DRAW_PHASES),
                              2 * chain + sending + xy_gain_key(node, tuning, sending, chain))};
    return (float)xy_amplitude_from_db(-loss_db) *
           xy_phasor(node->scene.chain_phases ? xy_rng_uniform(&rng) : 0);
}

void xy_apply_droop(xy_droop *droop, xy_cf *samples, size_t count)
{
    for (size_t i = 0; i < count; i++) {
        const xy_cf now = samples[i];
        samples[i] = DROOP_TAP * (now + droop->before) + (1 - 2 * DROOP_TAP) * droop->last;
        *droop = (xy_droop){now, droop->last};
    }
}

void xy_apply_dc_tracking(xy_cf *tracked, double rate, xy_cf *samples, size_t count)
{
    const float weight = (float)(1 / (DC_TRACKING_S * rate));
    for (size_t i = 0; i < count; i++) {
        samples[i] -= *tracked;
        *tracked += weight * samples[i];
    }
}

XY_WIDE void xy_apply_converter(unsigned bits, float gain, xy_cf *samples, size_t count)
{
    /* Adding and taking away this much rounds to a whole number, in a loop that vectorises. */
    const float rounder = 0x1.8p23F, top = (float)((1U << (bits - 1)) - 1), step = 1 / top;
    float *parts = (float *)samples;
    for (size_t i = 0; i < 2 * count; i++) {
        float level = parts[i] * (gain * top) + rounder - rounder;
        level = level < top ? level : top;
        parts[i] = (level > -top ? level : -top) * step;
    }
}
