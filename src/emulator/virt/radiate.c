/* Samples through the transmit chains, and on to the medium. */
#include <string.h>

#include "emulator/virt/node_state.h"
#include "lib/base/rng.h"
#include "lib/base/wide.h"

/* The oldest packet may go once no receiver can still be reading it. */
bool xy_node_has_room(const xy_node *node, double rate)
{
    const uint64_t number = xy_medium_packets(node->medium, node->index);
    const double margin = xy_clamp(0.03 * rate, 1 << 17, 1 << 21);
    const xy_packet *oldest = xy_medium_packet(node->medium, node->index, number);
    return number < XY_PACKETS || (double)xy_sample_at_rate(oldest, oldest->start, rate) + margin <
                                      xy_medium_settled(node->medium) * rate;
}

static void settle(const xy_node *node, double rate, xy_cf *samples, size_t count)
{
    const double length = node->faults->ramp_us * 1e-6 * rate;
    const double done = (double)(node->radiating.next - node->radiating.start);
    for (size_t i = 0; i < count && done + (double)i < length; i++) {
        const double part = (done + (double)i) / length;
        samples[i] = xy_mul(samples[i], (float)part * xy_phasor((1 - part) / 4));
    }
}

/* Over the mean power at the reference gain. A scene can only make it worse than the model's. */
static double saturation_db_of(const xy_node *node, double nominal_power)
{
    const xy_radio_model *model = node->model;
    return fmin(node->faults->saturation_db < XY_NO_SATURATION_DB ? node->faults->saturation_db
                                                                  : INFINITY,
                model->levels.dac_bits
                    ? model->most_gain[0] - model->nominal_gain[0] - xy_to_db(nominal_power)
                    : INFINITY);
}

XY_WIDE static void fill_chain(xy_node *node, const xy_node_tuning *tuning, size_t chain,
                               const float *in, xy_packet *packet)
{
    xy_cf samples[XY_PACKET_SAMPLES];
    memcpy(samples, in, packet->count * sizeof *samples);
    const xy_model_levels *levels = &node->model->levels;
    xy_apply_converter(xy_fewest_bits(tuning, xy_min(tuning->tx.wire_bits, node->faults->dac_bits),
                                      levels->dac_bits),
                       1, samples, packet->count);
    if (levels->dac_bits)
        xy_add_white_noise(
            node->kernels, xy_seed_for(xy_seed_for(node->seed, XY_DRAW_FLOOR), chain),
            packet->start, (float)sqrt(xy_from_db(levels->floor_dbfs_hz) * tuning->rate), samples,
            packet->count);
    if (xy_droops(tuning))
        xy_apply_droop(&node->radiating.droops[chain], samples, packet->count);
    const bool leaks =
        node->faults->lo_leak_dbc > -200 && fabs(tuning->tx.lo_offset) < tuning->rate / 2;
    const double leak =
        xy_from_db(XY_NOMINAL_DBFS + node->faults->lo_leak_dbc) / (double)packet->chains;
    const xy_chain_samples part = {
        node->faults,  node->kernels, xy_seed_for(node->seed, XY_DRAW_SENDING),
        tuning->rate,  chain,         &node->radiating.chains[chain],
        packet->start, packet->count, samples};
    xy_apply_mixer(
        &part, &(xy_mixer){node->faults->image_dbc, tuning->tx.lo_offset, tuning->tx.gain_db[chain],
                           leaks ? (float)sqrt(leak) * xy_phasor(0.3 * (double)chain) : 0});
    settle(node, tuning->rate, samples, packet->count);
    const double gain_db = tuning->tx.gain_db[chain] - node->model->nominal_gain[0];
    xy_apply_miswiring(&part, &node->faults->tx_lag_samples, &node->faults->tx_mirrored);
    const double nominal_power = xy_from_db(XY_NOMINAL_DBFS) / (double)packet->chains;
    xy_add_tx_spur(&part, nominal_power);
    xy_apply_phase_noise(&part);
    xy_apply_compression(&part, nominal_power, saturation_db_of(node, nominal_power) - gain_db);
    xy_apply_sag(&part, node->radiating.start);
    const float *parts = (const float *)samples;
    for (size_t i = 0; i < 2 * packet->count; i++)
        packet->samples[chain][i] =
            (int16_t)(parts[i] * XY_PACKET_SCALE + copysignf(0.5F, parts[i]));

    const bool jumped =
        chain + 1 == packet->chains &&
        xy_has_come(node->faults->phase_jump_at_s, (double)node->radiating.start / tuning->rate);
    packet->gains[chain] = (float)xy_amplitude_from_db(gain_db) / XY_PACKET_SCALE *
                           xy_mul(xy_chain_response(node, tuning, true, chain), jumped ? I : 1);
}

bool xy_node_publish(xy_node *node, const xy_node_tuning *tuning, const xy_node_samples *packet,
                     unsigned chains)
{
    const uint64_t number = xy_medium_packets(node->medium, node->index);
    if (packet->time != node->radiating.next) {
        node->radiating.start = node->radiating.next = packet->time;
        node->radiating.first_packet = number;
        memset(node->radiating.droops, 0, sizeof node->radiating.droops);
        for (xy_chain_state *own = node->radiating.chains;
             own < node->radiating.chains + tuning->tx.chains; own++) {
            memset(own->delayed, 0, sizeof own->delayed);
            memset(own->before_mixer, 0, sizeof own->before_mixer);
        }
    }
    xy_packet *out = xy_medium_packet(node->medium, node->index, number);
    out->start = packet->time;
    out->count = packet->count;
    out->chains = tuning->tx.chains;
    out->rate = tuning->rate;
    out->frequency = tuning->tx.frequency;
    for (size_t chain = 0; chain < out->chains; chain++) {
        fill_chain(node, tuning, chain, packet->chains[chain], out);
        out->gains[chain] *= (float)(chains >> chain & 1);
    }
    node->radiating.next += (int64_t)packet->count;
    xy_medium_publish(node->medium, xy_time_of_sample(&node->clocks[node->index], tuning->rate,
                                                      (double)(node->radiating.next - 1)));
    return xy_node_now(node, tuning->rate) <= packet->time;
}

void xy_node_cut_tail(xy_node *node)
{
    size_t left = xy_node_tail_samples(node);
    for (uint64_t number = xy_medium_packets(node->medium, node->index);
         left && number > node->radiating.first_packet; number--) {
        xy_packet *packet = xy_medium_packet(node->medium, node->index, number - 1);
        const size_t cut = xy_min(left, packet->count);
        packet->count -= cut;
        left -= cut;
    }
    node->radiating.first_packet = xy_medium_packets(node->medium, node->index);
    node->radiating.next = INT64_MIN;
}

xy_node_samples xy_node_packet_at(const xy_node_samples *samples, size_t chains, size_t first)
{
    xy_node_samples packet = *samples;
    packet.count = xy_min(XY_PACKET_SAMPLES, samples->count - first);
    packet.time += (int64_t)first;
    for (size_t chain = 0; chain < chains; chain++)
        packet.chains[chain] += 2 * first;
    return packet;
}

bool xy_node_radiate(xy_node *node, const xy_node_samples *samples)
{
    const xy_node_tuning tuning = xy_node_tuning_of(node);
    bool in_time = true;
    for (size_t first = 0; first < samples->count; first += XY_PACKET_SAMPLES) {
        const xy_node_samples packet = xy_node_packet_at(samples, tuning.tx.chains, first);
        in_time &=
            xy_node_has_room(node, tuning.rate) && xy_node_publish(node, &tuning, &packet, ~0U);
    }
    return in_time;
}
