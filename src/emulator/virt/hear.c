/* The samples that a node receives: the peer through the channel, its own leakage, interference
 * and noise, then its own front end. */
#include <string.h>

#include "emulator/virt/node_state.h"
#include "lib/base/arena.h"
#include "lib/base/rng.h"
#include "lib/base/wide.h"

/* What an AD9361 may leave until it is calibrated at the carrier. */
#define UNCALIBRATED_IMAGE_DBC (-25.0)
/* A made-up time, in which a new receive gain swings into place. */
#define GAIN_SETTLES_S 200e-6
#define THERMAL_DBM_HZ (-174.0)
/* The signal fills 7/8 of the band, and the noise all of it. */
#define BAND_OVER_SIGNAL (8.0 / 7)

/* What stays the same on one receive chain throughout a read. */
typedef struct chain_setting {
    xy_cf response, dc;
    float interference, noise, gain;
    uint64_t noise_key;
} chain_setting;

/* The part of a read that lies in one block of the channel filter. It takes every step while it
 * is in the fastest cache. */
typedef struct piece {
    const xy_node_tuning *tuning;
    int64_t block, first, read_end;
    size_t count;
    xy_cf *out[XY_MAX_ANTENNAS];
    chain_setting settings[XY_MAX_ANTENNAS];
} piece;

/* The work between two pieces hides the wait for memory that the next one needs. */
static inline void fetch_ahead(const void *start, size_t bytes)
{
    for (size_t at = 0; at < bytes; at += XY_CACHE_LINE)
        __builtin_prefetch((const char *)start + at, 0, 2);
}

static int64_t end_of(const xy_packet *packet)
{
    return packet->start + (int64_t)xy_min(packet->count, XY_PACKET_SAMPLES);
}

/* The number of a node's first packet that ends after `sample`. Calls come in order of time. */
static uint64_t seek(xy_node *node, size_t sender, double rate, int64_t sample)
{
    const uint64_t count = xy_medium_packets(node->medium, sender);
    uint64_t *cursor = &node->hearing.place.cursors[sender];
    if (*cursor + XY_PACKETS <= count)
        *cursor = count - XY_PACKETS + 1;
    for (; *cursor < count; ++*cursor) {
        const xy_packet *packet = xy_medium_packet(node->medium, sender, *cursor);
        if (xy_sample_at_rate(packet, end_of(packet), rate) > sample)
            break;
    }
    return *cursor;
}

/* NULL unless that packet exists and starts before `end`. */
static const xy_packet *packet_before(const xy_node *node, size_t sender, uint64_t number,
                                      int64_t end)
{
    const xy_packet *packet = xy_medium_packet(node->medium, sender, number);
    return number < xy_medium_packets(node->medium, sender) && packet->start < end ? packet : NULL;
}

/* Overwrite what the packet covers of `out`, which holds the samples from `first` to `end`. */
XY_WIDE_UNFUSED static void unpack(const xy_packet *packet, size_t chain, xy_cf gain, int64_t first,
                                   int64_t end, xy_cf *out)
{
    const int64_t from = xy_later(first, packet->start);
    const int64_t count = xy_earlier(end, end_of(packet)) - from;
    if (count <= 0)
        return;
    const int16_t *in = packet->samples[chain] + 2 * (from - packet->start);
    float *parts = (float *)(out + (from - first));
    gain = xy_mul(gain, packet->gains[chain]);
    for (int64_t i = 0; i < 2 * count; i += 2) {
        const float real = in[i], imaginary = in[i + 1];
        parts[i] = real * crealf(gain) - imaginary * cimagf(gain);
        parts[i + 1] = imaginary * crealf(gain) + real * cimagf(gain);
    }
    const int64_t left = end_of(packet) - (from + count);
    fetch_ahead(in + 2 * count, (size_t)xy_earlier(left, XY_FILTER_HOP) * 2 * sizeof *in);
}

/* Where one of our samples falls on the peer's grid, when it left the peer. */
static double on_peer_grid(const xy_node *node, double rate, double sample)
{
    const double time_s = xy_time_of_sample(&node->clocks[node->index], rate, sample);
    return xy_sample_at_time(&node->clocks[1 - node->index], rate,
                             time_s - node->scene.delay_ns * 1e-9) -
           (double)node->model->latency_samples;
}

XY_WIDE_UNFUSED static void mix_down(xy_node *node, const piece *part, double offset_hz)
{
    const double rate = part->tuning->rate;
    const double step = offset_hz / (rate * node->clocks[node->index].speed);
    for (size_t i = 0; step != node->hearing.carrier_step && i < XY_FILTER_HOP; i++)
        node->hearing.carrier[i] = xy_phasor(step * (double)i);
    node->hearing.carrier_step = step;
    const int64_t block_start = part->block * XY_FILTER_HOP;
    const xy_cf *carrier = node->hearing.carrier + (part->first - block_start);
    const xy_cf phase = xy_phasor(step * (double)block_start);
    for (size_t chain = 0; chain < part->tuning->rx.chains; chain++) {
        const xy_cf *in =
            xy_filter_output(node->hearing.filter, chain) + (part->first - block_start);
        const xy_cf scale = xy_mul(phase, part->settings[chain].response);
        xy_cf *restrict out = part->out[chain];
        for (size_t i = 0, count = part->count; i < count; i++)
            xy_sample_set(out, i,
                          xy_mul(xy_mul(xy_sample_get(in, i), xy_sample_get(carrier, i)), scale));
    }
}

static bool hear_nothing(const piece *part)
{
    for (size_t chain = 0; chain < part->tuning->rx.chains; chain++)
        memset(part->out[chain], 0, part->count * sizeof(xy_cf));
    return true;
}

static bool hear_peer(xy_node *node, const piece *part, xy_error *error)
{
    const size_t peer = 1 - node->index;
    const double rate = part->tuning->rate, middle = ((double)part->block + 0.5) * XY_FILTER_HOP;
    const double offset = on_peer_grid(node, rate, middle) - middle;
    const int64_t start = part->block * XY_FILTER_HOP + (int64_t)ceil(offset);
    xy_filter *filter = node->hearing.filter;
    /* Later samples may or may not be there yet, and would change the rounding. */
    const int64_t end = xy_earlier(start + XY_FILTER_HOP,
                                   (int64_t)on_peer_grid(node, rate, (double)part->read_end) + 1);
    uint64_t number = seek(node, peer, rate, start - xy_filter_overlap(filter));
    const xy_packet *packet = packet_before(node, peer, number, end);
    const double since_s = middle / rate - node->joined_s, deaf_at_s = node->faults->deaf_at_s;
    if (!packet || packet->rate != rate ||
        (xy_has_come(deaf_at_s, since_s) && since_s < deaf_at_s + node->faults->deaf_s))
        return hear_nothing(part);
    const size_t chains = xy_min(packet->chains, XY_MAX_ANTENNAS);
    const double offset_hz = packet->frequency * node->clocks[peer].speed -
                             part->tuning->rx.frequency * node->clocks[node->index].speed;
    if (fabs(offset_hz) > rate / 2)
        return hear_nothing(part);
    if (!xy_filter_connect(filter, &node->scene, peer ? XY_BACKWARDS : XY_FORWARDS, chains,
                           part->tuning->rx.chains, rate, error))
        return false;
    const int64_t first = start - xy_filter_overlap(filter);
    const bool covered =
        packet->start <= first && start + XY_FILTER_HOP <= xy_earlier(end, end_of(packet));
    for (size_t chain = 0; !covered && chain < chains; chain++)
        memset(xy_filter_input(filter, chain), 0,
               (size_t)(start + XY_FILTER_HOP - first) * sizeof(xy_cf));
    for (; packet; packet = packet_before(node, peer, ++number, end))
        for (size_t chain = 0; chain < chains; chain++)
            unpack(packet, chain, 1, first, end, xy_filter_input(filter, chain));
    xy_filter_execute(filter, part->block, ceil(offset) - offset);
    mix_down(node, part, offset_hz);
    return true;
}

/* While the radio sends, its port is taken, and it hears only its own leakage, or a loopback
 * cable. */
static void hear_self(xy_node *node, const piece *part)
{
    const float leakage = (float)xy_amplitude_from_db(node->faults->leakage_db);
    const int64_t first = part->first - XY_FILTER_DELAY - (int64_t)node->model->latency_samples;
    const int64_t end = first + (int64_t)part->count;
    const xy_packet *packet;
    for (uint64_t number = seek(node, node->index, part->tuning->rate, first);
         (packet = packet_before(node, node->index, number, end)); number++) {
        node->hearing.place.sent_until = end_of(packet) + part->first - first;
        for (size_t chain = 0; chain < xy_min(packet->chains, part->tuning->rx.chains); chain++) {
            const bool cabled = node->faults->loopback && !part->tuning->rx.on_shared_port[chain];
            unpack(packet, chain, cabled ? part->settings[chain].response : leakage, first, end,
                   part->out[chain]);
        }
    }
}

/* Received over sent level, both against full scale, at the reference gains. */
static double path_gain_db_of(const xy_node *node)
{
    const xy_radio_model *model = node->model;
    if (node->scene.path_loss_db == 0)
        return node->scene.path_gain_db;
    return model->levels.output_dbm - (model->most_gain[0] - model->nominal_gain[0]) -
           node->scene.path_loss_db - (model->levels.full_scale_dbm - model->nominal_gain[1]);
}

/* In the whole band, before the gain's difference from the reference is applied. */
static double noise_dbfs_of(const xy_node *node, double rate, double gain_db)
{
    const xy_radio_model *model = node->model;
    const double figure_db = xy_noise_figure_db(model, gain_db);
    if (node->scene.path_loss_db > 0)
        return THERMAL_DBM_HZ + xy_to_db(rate) + figure_db -
               (model->levels.full_scale_dbm - model->nominal_gain[1]);
    return XY_NOMINAL_DBFS + node->scene.path_gain_db - node->scene.snr_db + figure_db -
           xy_noise_figure_db(model, model->nominal_gain[1]) + xy_to_db(BAND_OVER_SIGNAL);
}

static chain_setting setting_of(const xy_node *node, const xy_node_tuning *tuning, size_t chain)
{
    const xy_scene *scene = &node->scene;
    const double path_gain_db = path_gain_db_of(node), level_db = XY_NOMINAL_DBFS + path_gain_db;
    chain_setting setting = {
        .response = (float)xy_amplitude_from_db(path_gain_db) *
                    xy_chain_response(node, tuning, false, chain),
        .interference = (float)xy_amplitude_from_db(level_db - scene->interference.sinr_db),
        .noise = (float)xy_amplitude_from_db(
            noise_dbfs_of(node, tuning->rate, tuning->rx.gain_db[chain])),
        .gain =
            (float)xy_amplitude_from_db(tuning->rx.gain_db[chain] - node->model->nominal_gain[1]),
        .noise_key = xy_seed_for(xy_seed_for(node->seed, XY_DRAW_NOISE), chain),
    };
    const xy_numbers *dc = &node->faults->dc;
    xy_rng rng = {xy_seed_for(xy_seed_for(node->seed, XY_DRAW_DC),
                              chain + xy_gain_key(node, tuning, false, chain))};
    if ((dc->count == 1 || chain < dc->count) && fabs(tuning->rx.lo_offset) < tuning->rate / 2)
        setting.dc =
            (float)xy_number_for(dc, chain) / setting.gain * xy_phasor(xy_rng_uniform(&rng));
    return setting;
}

static void spoil_after_new_gain(const piece *part, xy_cf *samples)
{
    const int64_t first = part->tuning->rx_gain_set_at,
                  count = (int64_t)(GAIN_SETTLES_S * part->tuning->rate),
                  end = xy_earlier(first + count, part->first + (int64_t)part->count);
    for (int64_t at = xy_later(first, part->first); first && at < end; at++) {
        const double left = (double)(first + count - at) / (double)count;
        samples[at - part->first] =
            xy_mul(samples[at - part->first], (float)(1 + left) * xy_phasor(3 * left));
    }
}

static void pass_front_end(xy_node *node, const piece *part, size_t chain)
{
    const chain_setting *setting = &part->settings[chain];
    xy_cf *samples = part->out[chain];
    const xy_chain_samples own = {
        node->faults,       node->kernels, xy_seed_for(node->seed, XY_DRAW_HEARING),
        part->tuning->rate, chain,         &node->hearing.place.chains[chain],
        part->first,        part->count,   samples};
    xy_apply_recovery(&own, node->hearing.place.sent_until);
    xy_interference_add(node->hearing.interference, node->index * XY_MAX_ANTENNAS + chain,
                        part->first, setting->interference, samples, part->count);
    xy_apply_phase_noise(&own);
    xy_apply_offset(&own);
    xy_add_noise_and_spur(&own, setting->noise_key, setting->noise);
    xy_apply_steps(&own);
    spoil_after_new_gain(part, samples);
    xy_apply_slips(&own);
    xy_apply_miswiring(&own, &node->faults->rx_lag_samples, &node->faults->rx_mirrored);
    xy_add_dc_jumps(&own);
    xy_apply_mixer(&own,
                   &(xy_mixer){fmax(node->faults->image_dbc,
                                    part->tuning->iq_uncalibrated ? UNCALIBRATED_IMAGE_DBC : -200),
                               part->tuning->rx.lo_offset, part->tuning->rx.gain_db[chain],
                               setting->dc});
    if (part->tuning->tracks_dc)
        xy_apply_dc_tracking(&node->hearing.place.tracked_dc[chain], part->tuning->rate, samples,
                             part->count);
    if (xy_droops(part->tuning))
        xy_apply_droop(&node->hearing.place.droops[chain], samples, part->count);
    xy_apply_converter(
        xy_fewest_bits(part->tuning, part->tuning->rx.wire_bits, node->model->levels.adc_bits),
        setting->gain, samples, part->count);
    xy_apply_glitches(&own);
}

static bool prepare_interference(xy_node *node, double rate, xy_error *error)
{
    if (!node->hearing.interference || node->hearing.interference_rate != rate) {
        xy_interference_destroy(node->hearing.interference);
        node->hearing.interference = xy_interference_create(&node->scene, rate, error);
        node->hearing.interference_rate = rate;
    }
    return node->hearing.interference != NULL;
}

bool xy_node_hear(xy_node *node, const xy_node_tuning *tuning, const xy_node_samples *samples,
                  int64_t first, int64_t end, xy_error *error)
{
    if (!prepare_interference(node, tuning->rate, error))
        return false;
    piece part = {.tuning = tuning, .read_end = samples->time + (int64_t)samples->count};
    for (size_t chain = 0; chain < tuning->rx.chains; chain++)
        part.settings[chain] = setting_of(node, tuning, chain);
    for (part.first = first; part.first < end; part.first += (int64_t)part.count) {
        part.block = part.first / XY_FILTER_HOP;
        part.count = (size_t)(xy_earlier(end, (part.block + 1) * XY_FILTER_HOP) - part.first);
        for (size_t chain = 0; chain < tuning->rx.chains; chain++)
            part.out[chain] = (xy_cf *)samples->chains[chain] + (part.first - samples->time);
        if (!hear_peer(node, &part, error))
            return false;
        hear_self(node, &part);
        const int64_t next = xy_earlier(XY_FILTER_HOP, end - part.first - (int64_t)part.count);
        for (size_t chain = 0; chain < tuning->rx.chains; chain++) {
            fetch_ahead(part.out[chain] + part.count, (size_t)next * sizeof(xy_cf));
            pass_front_end(node, &part, chain);
        }
    }
    return true;
}
