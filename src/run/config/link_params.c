#include "run/config/link_params.h"

#include <string.h>

#include "lib/base/text.h"
#include "modem/link/gains/ranger.h"
#include "modem/link/messages.h"
#include "modem/phy/head/sync.h"
#include "modem/phy/payload/joint_ml.h"

enum { SPARE_SLOTS = 14 };

/* The zeros and both radios' latencies must be over before the noise is measured, halfway through
 * the guard. */
static bool check_tail(const xy_config *config, xy_end end, const xy_layout *layout,
                       xy_error *error)
{
    const size_t needed = 4 * config->ends[end].tail_samples;
    return needed <= layout->guard ||
           xy_settings_refuse(&config->settings, xy_end_key(end, "tail_samples").text, error,
                              "that is over a quarter of the guard. Raise link.guard_us to %.0f.",
                              ceil(config->link.guard_us +
                                   1e6 * (double)(needed - layout->guard) / config->link.rate +
                                   0.5));
}

static bool check_scheme(const xy_config *config, size_t index, const xy_layout *layout,
                         xy_error *error)
{
    const xy_link_config *link = &config->link;
    const xy_shape shape = xy_shape_of_scheme(&config->link, index);
    const size_t block_bits = layout->payload_symbols * layout->data_tones * shape.bits;
    if (shape.streams > xy_opening_pilot_symbols(layout))
        return xy_settings_refuse(&config->settings, "link.pilot_blocks", error,
                                  "that is too few for %s's two antennas. Give at least 4.",
                                  link->schemes.at[index]);
    if (link->code && block_bits < link->code_length)
        return xy_settings_refuse(
            &config->settings, "link.payload_ms", error,
            "a block of %zu bits holds no codeword of %zu. Raise this, or lower link.code_length.",
            block_bits, link->code_length);
    return link->receiver != XY_RECEIVER_JOINT || shape.bits == link->bits ||
           xy_settings_refuse(
               &config->settings, "link.receiver", error,
               "joint ML takes one bit load in a run, and %s has its own. Use \"pairs\".",
               link->schemes.at[index]);
}

/* Only a user's own scheme can have too long a menu. */
static bool check_plan(const xy_config *config, size_t index, xy_error *error)
{
    const xy_link_config *link = &config->link;
    if (!*link->codebooks && !*link->plugins)
        return true;
    const xy_shape shape = xy_shape_of_scheme(link, index);
    xy_codec *codec = xy_codec_create(link->schemes.at[index], &shape, XY_LANE_GROUP, error);
    if (!codec)
        return false;
    const size_t bits = xy_codec_plan_bits(codec);
    xy_codec_destroy(codec);
    return bits <= XY_PLAN_BITS_ON_AIR ||
           xy_settings_refuse(&config->settings, "link.schemes", error,
                              "%s needs %zu bits for each entry of its plan, and the link "
                              "carries %d. Give it at most %d codebooks.",
                              link->schemes.at[index], bits, XY_PLAN_BITS_ON_AIR,
                              1 << XY_PLAN_BITS_ON_AIR);
}

static bool check_link(const xy_config *config, const xy_layout *layout, xy_error *error)
{
    const xy_link_config *link = &config->link;
    if (!layout->payload_symbols)
        return xy_settings_refuse(&config->settings, "link.payload_ms", error,
                                  "that is too short for a payload. Give at least %.3g.",
                                  2.02e3 * (double)layout->grid.symbol / link->rate);
    for (size_t i = 0; i < link->schemes.count; i++)
        if (!check_scheme(config, i, layout, error) || !check_plan(config, i, error))
            return false;
    if (link->receiver == XY_RECEIVER_JOINT &&
        (link->streams != 2 || link->bits > XY_MOST_JOINT_BITS))
        return xy_settings_refuse(
            &config->settings, "link.receiver", error,
            "joint ML takes two streams and up to %d bits, not %zu and %zu. Use \"pairs\".",
            XY_MOST_JOINT_BITS, link->streams, link->bits);
    return check_tail(config, XY_TX, layout, error) && check_tail(config, XY_RX, layout, error);
}

typedef struct limit {
    const char *key;
    uint64_t blocks;
} limit;

static limit limit_of(const xy_link_params *params)
{
    const xy_config *config = params->config;
    const double sweep_s = xy_is_sweep(config) ? config->sweep.max_seconds : 0;
    const limit limits[] = {{"run.blocks", config->run.blocks},
                            {"run.seconds", (uint64_t)ceil(config->run.seconds / params->slot_s)},
                            {"sweep.max_seconds", (uint64_t)ceil(sweep_s / params->slot_s)}};
    limit least = {NULL, 0};
    for (size_t i = 0; i < XY_COUNT(limits); i++)
        if (limits[i].blocks && (!least.blocks || limits[i].blocks < least.blocks))
            least = limits[i];
    return least;
}

const char *xy_limiting_key(const xy_link_params *params)
{
    return limit_of(params).key;
}

bool xy_link_params_make(const xy_config *config, xy_link_params *params, xy_error *error)
{
    return xy_link_params_make_for(XY_AIR_VERSION, config, params, error);
}

bool xy_link_params_make_for(size_t air_version, const xy_config *config, xy_link_params *params,
                             xy_error *error)
{
    const xy_link_config *link = &config->link;
    params->config = config;
    params->link = link;
    params->seed = config->run.seed;
    params->run_key = NULL;
    params->most_power_db = config->sweep.max_level_dbfs - link->level_dbfs;
    params->carries_packets = xy_carries_packets(config);
    xy_air_format_of(air_version, link, params->carries_packets, &params->layout);
    if (!check_link(config, &params->layout, error))
        return false;
    params->lead_samples = (size_t)ceil(link->lead_ms * 1e-3 * link->rate);
    params->slot_s = (double)params->layout.slot / link->rate;
    const uint32_t lead_slots = (uint32_t)xy_divide_up(params->lead_samples, params->layout.slot);
    params->delay_slots = (uint32_t)ceil(link->csi_delay_ms * 1e-3 / params->slot_s);
    const uint32_t least_age = 2 * lead_slots + 1 + params->delay_slots;
    params->max_age_slots = link->max_age_ms > 0
                                ? (uint32_t)(link->max_age_ms * 1e-3 / params->slot_s)
                                : least_age + SPARE_SLOTS;
    if (params->max_age_slots < least_age)
        return xy_settings_refuse(
            &config->settings, "link.max_age_ms", error,
            "with this lead and delay, no report can come so soon. Give at least %.0f.",
            ceil(least_age * params->slot_s * 1e3 + 1e-6));
    const uint32_t second = (uint32_t)xy_max((size_t)(1 / params->slot_s), SPARE_SLOTS);
    params->silence_slots = (uint32_t)xy_min(params->max_age_slots, least_age + second);
    params->stop_wait_slots = 2 * params->silence_slots + second;
    params->blocks = limit_of(params).blocks;
    return true;
}

bool xy_link_params_match_header(const xy_link_params *params, const xy_header *header,
                                 xy_error *error)
{
    const xy_header ours = xy_header_of(&params->layout, header->direction, 0);
    const char *peer = header->direction == XY_FORWARD ? "TX" : "RX";
    if (header->version == XY_HAIL_FORMAT)
        return xy_refuse(error, "TX serves, and waits for a command. Add --remote and its "
                                "link.key_file, or start TX without --serve.");
    const struct {
        const char *key;
        size_t ours, theirs;
    } fields[] = {
        {"link.nt", ours.nt, header->nt},
        {"link.nr", ours.nr, header->nr},
        {"link.streams", ours.streams, header->streams},
        {"link.fft", ours.fft, header->fft},
        {"link.prefix", ours.cyclic_prefix, header->cyclic_prefix},
        {"link.sounding_blocks", ours.sounding_blocks, header->sounding_blocks},
    };
    for (size_t i = 0; header->version == ours.version && i < XY_COUNT(fields); i++)
        if (fields[i].ours != fields[i].theirs)
            return xy_settings_refuse(&params->config->settings, fields[i].key, error,
                                      "%s has %zu. Give both the same value.", peer,
                                      fields[i].theirs);
    if (header->version == ours.version && header->control_bytes != ours.control_bytes)
        return xy_refuse(error,
                         "%s's control part has another length. Give both ends the same tx.tun, "
                         "rx.tun and link keys.",
                         peer);
    return header->version == ours.version ||
           xy_refuse(error,
                     "%s speaks another version of the air interface. Install the same xylink at "
                     "both ends.",
                     peer);
}

/* At first RX must set its radio up again, and the gains must find each other. */
double xy_remote_patience_s(const xy_link_params *params, bool has_linked)
{
    return has_linked ? 5 + 100 * params->slot_s + 4e-3 * params->link->lead_ms
                      : 15 + xy_search_slots(params) * params->slot_s;
}

/* RX's answer comes back to TX late by twice the path. */
xy_link_reach xy_reach_of(const xy_link_params *params)
{
    const xy_link_config *link = &params->config->link;
    return (xy_link_reach){1e6 * XY_MOST_CFO_CYCLES * link->rate / link->frequency,
                           1e9 * (double)xy_search_margin(&params->layout) / 2 / link->rate};
}
