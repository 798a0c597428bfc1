/* The rules that tie keys together. */
#include "run/config/config.h"

#include <arpa/inet.h>
#include <stdlib.h>
#include <string.h>

#include "lib/base/cores.h"
#include "lib/base/maths.h"
#include "lib/base/text.h"
#include "lib/precode/codec.h"
#include "lib/precode/scheme_spec.h"
#include "run/config/gain_limits.h"
#include "run/own_schemes/own_schemes.h"

#define REFUSE(name, ...) xy_settings_refuse(&config->settings, name, error, __VA_ARGS__)

void xy_config_start(xy_config *config)
{
    memset(config, 0, sizeof *config);
    xy_settings_start(&config->settings, &xy_config_schema, config);
}

xy_key_name xy_end_key(xy_end end, const char *key)
{
    xy_key_name name;
    xy_format(name.text, sizeof name.text, "%s.%s", xy_end_name(end), key);
    return name;
}

/* The reader and the sample thread keep a core each. Past eight workers, one of those two or the
 * ordered step is the limit. */
size_t xy_worker_count(const xy_config *config)
{
    return config->run.workers ? config->run.workers : xy_min(xy_max(xy_core_count(), 4) - 2, 8);
}

void xy_config_copy(const xy_config *from, xy_config *to)
{
    *to = *from;
    to->settings.values = to;
}

size_t xy_place_of_scheme(const xy_config *config, const char *name)
{
    size_t place = 0;
    while (place < config->link.schemes.count && strcmp(config->link.schemes.at[place], name) != 0)
        place++;
    return place;
}

static bool load_each(xy_config *config, const char *key, const char *paths,
                      const xy_own_scheme *(*load)(const char *path, xy_error *error),
                      xy_error *error)
{
    xy_names *schemes = &config->link.schemes;
    for (const char *rest = *paths ? paths : NULL; rest;) {
        char path[XY_TEXT_SIZE];
        if (!xy_next_item(&rest, path, sizeof path))
            return REFUSE(key, "one of these paths is empty. Remove its comma.");
        const xy_own_scheme *own = load(path, error);
        if (!own)
            return false;
        if (xy_settings_given(&config->settings, "link.schemes"))
            continue;
        if (schemes->count == XY_LIST_SIZE)
            return REFUSE(key, "that makes over %d schemes. Name some in link.schemes.",
                          XY_LIST_SIZE);
        xy_format(schemes->at[schemes->count++], XY_NAME_SIZE, "%s", own->name);
    }
    return true;
}

bool xy_config_load_schemes(xy_config *config, xy_error *error)
{
    return load_each(config, "link.codebooks", config->link.codebooks, xy_load_codebook_file,
                     error) &&
           load_each(config, "link.plugins", config->link.plugins, xy_load_plugin, error);
}

/* The key to change, when a scheme cannot carry the shape. */
static const char *culprit(const char *scheme, const xy_shape *shape)
{
    const xy_scheme_spec spec = xy_scheme_spec_of(scheme);
    const xy_shape plain = {xy_max(shape->nt, 2), xy_max(shape->nr, 2), 2, 4};
    const xy_shape few_bits = {shape->nt, shape->nr, shape->streams, 2 * shape->streams};
    xy_error unused;
    if (xy_scheme_check(scheme, &few_bits, &unused))
        return "link.bits";
    return spec.streams || spec.bits || spec.is_malformed ||
                   !xy_scheme_check(spec.base, &plain, &unused) ||
                   xy_scheme_check(spec.base, &few_bits, &unused)
               ? "link.schemes"
               : "link.streams";
}

static bool check_schemes(const xy_config *config, xy_error *error)
{
    const xy_names *schemes = &config->link.schemes;
    for (size_t i = 0; i < schemes->count; i++) {
        for (size_t j = 0; j < i; j++)
            if (!strcmp(schemes->at[i], schemes->at[j]))
                return REFUSE("link.schemes", "%s is there twice. Name it once.", schemes->at[i]);
        const xy_shape shape = xy_shape_of_scheme(&config->link, i);
        if (!xy_scheme_check(schemes->at[i], &shape, error))
            return xy_settings_blame(&config->settings, culprit(schemes->at[i], &shape), error);
        if (xy_min(shape.streams, shape.nr) > config->link.streams)
            return REFUSE("link.streams",
                          "%s needs more. Give at least %zu, and name the schemes that should use "
                          "fewer as in gmd:%zu.",
                          schemes->at[i], shape.streams, config->link.streams);
    }
    return true;
}

static bool check_link(const xy_config *config, xy_error *error)
{
    const xy_link_config *link = &config->link;
    if (link->streams > xy_min(link->nt, link->nr))
        return REFUSE("link.streams",
                      "%zu antennas to %zu carry at most %zu. Give that many, or fewer.", link->nt,
                      link->nr, xy_min(link->nt, link->nr));
    if (link->csi == XY_CSI_RECIPROCITY && link->feedback_bits < 8)
        return REFUSE("link.feedback_bits", "with reciprocity, TX precodes from no report. Remove "
                                            "this key, or set link.csi = \"feedback\".");
    if (link->fft & (link->fft - 1))
        return REFUSE("link.fft", "give 64, 128 or 256.");
    if (link->prefix > link->fft)
        return REFUSE("link.prefix", "that is longer than the FFT. Raise link.fft.");
    return check_schemes(config, error);
}

static bool check_whole_numbers(const xy_config *config, const char *key, const xy_numbers *list,
                                xy_error *error)
{
    for (size_t i = 0; i < list->count; i++)
        if (list->at[i] != rint(list->at[i]))
            return REFUSE(key, "give whole numbers.");
    return true;
}

static bool check_chains(const xy_config *config, xy_end end, xy_error *error)
{
    const xy_end_config *own = &config->ends[end];
    const size_t chains = xy_chains_at(&config->link, end);
    const struct {
        const char *key;
        size_t count;
    } lists[] = {{"antenna", own->antenna.count},
                 {"rx_antenna", own->rx_antenna.count},
                 {"tx_gain", own->tx_gain.count},
                 {"rx_gain", own->rx_gain.count}};
    for (size_t i = 0; i < XY_COUNT(lists); i++)
        if (lists[i].count > 1 && lists[i].count != chains)
            return REFUSE(xy_end_key(end, lists[i].key).text,
                          "give one value, or one for each of the %zu chains.", chains);
    const xy_key_name channels = xy_end_key(end, "channels");
    if (own->channels.count && own->channels.count != chains)
        return REFUSE(channels.text, "give one channel for each of the %zu chains.", chains);
    for (size_t i = 0; i < own->channels.count; i++)
        for (size_t j = 0; j < i; j++)
            if (own->channels.at[i] == own->channels.at[j])
                return REFUSE(channels.text, "each chain needs a channel of its own.");
    return check_whole_numbers(config, channels.text, &own->channels, error);
}

static bool check_end(const xy_config *config, xy_end end, xy_error *error)
{
    const xy_end_config *own = &config->ends[end];
    const char *format = own->wire_format.at[0];
    if (!check_chains(config, end, error) || !xy_check_gains(config, end, error) ||
        !check_whole_numbers(config, xy_end_key(end, "cpus").text, &own->cpus, error))
        return false;
    if (end == XY_RX && own->frequencies.count)
        return REFUSE("rx.frequencies", "RX looks for TX on those of tx.frequencies. Set that.");
    if (own->cpus.count > 2)
        return REFUSE(xy_end_key(end, "cpus").text, "give one CPU for both threads, or two.");
    if (own->wire_format.count > 1 ||
        (strcmp(format, "sc16") != 0 && strcmp(format, "sc12") != 0 && strcmp(format, "sc8") != 0))
        return REFUSE(xy_end_key(end, "wire_format").text, "give one of: sc16, sc12, sc8.");
    if (own->lo_offset != 0 && fabs(own->lo_offset) < config->link.rate / 2)
        return REFUSE(xy_end_key(end, "lo_offset").text,
                      "that puts the LO among the data tones. Give 0, or at least %s.",
                      xy_numeral_of(config->link.rate / 2).text);
    for (size_t i = 0; own->rx_antenna.count && i < xy_chains_at(&config->link, end); i++)
        if (config->link.csi == XY_CSI_RECIPROCITY &&
            strcmp(xy_name_for(&own->rx_antenna, i), xy_name_for(&own->antenna, i)) != 0)
            return REFUSE(xy_end_key(end, "rx_antenna").text,
                          "reciprocity needs one antenna for both directions. Remove this key, or "
                          "set link.csi = \"feedback\".");
    return true;
}

static bool check_distinct(const xy_config *config, const char *key, const xy_numbers *list,
                           xy_error *error)
{
    for (size_t i = 0; i < list->count; i++)
        for (size_t j = 0; j < i; j++)
            if (list->at[i] == list->at[j])
                return REFUSE(key, "%g is there twice. Name it once.", list->at[i]);
    return true;
}

static bool check_campaign(const xy_config *config, xy_error *error)
{
    struct in6_addr address;
    if (inet_pton(AF_INET, config->live.address, &address) != 1 &&
        inet_pton(AF_INET6, config->live.address, &address) != 1)
        return REFUSE("live.address", "give an IP address of this host, such as 127.0.0.1.");
    if (config->run.hold_snr_db.count > 1)
        return REFUSE("run.hold_snr_db", "give one SNR. For several, use sweep.snr_db.");
    if (config->run.hold_snr_db.count && xy_is_sweep(config))
        return REFUSE(
            "run.hold_snr_db",
            "a sweep has its own SNRs. Give this one as sweep.snr_db, or remove the sweep.");
    if (config->sweep.cond.count && config->link.streams < 2)
        return REFUSE("sweep.cond", "one stream has no condition number. Use two or more.");
    return check_distinct(config, "sweep.cond", &config->sweep.cond, error) &&
           check_distinct(config, "sweep.snr_db", &config->sweep.snr_db, error);
}

static bool check_code(const xy_config *config, xy_error *error)
{
    const xy_link_config *link = &config->link;
    if (!xy_is_code_length(link->code_length))
        return REFUSE("link.code_length", "give " XY_CODE_LENGTHS ".");
    for (size_t i = 0; i < link->schemes.count; i++) {
        const xy_shape shape = xy_shape_of_scheme(&config->link, i);
        if (!xy_scheme_check_code(link->schemes.at[i], &shape, link->code, error))
            return xy_settings_blame(&config->settings, "link.code", error);
    }
    if (link->code && link->receiver == XY_RECEIVER_JOINT)
        return REFUSE("link.receiver", "joint ML has no soft output. With a code, use \"pairs\".");
    if (!link->code && config->record.llr)
        return REFUSE("record.llr",
                      "only a coded link has LLRs. Set link.code, such as \"ldpc-3/4\".");
    return true;
}

static bool check_tun(const xy_config *config, xy_end end, xy_error *error)
{
    const char *name = config->ends[end].tun;
    if (!*name)
        return !*config->ends[xy_peer_of(end)].tun ||
               REFUSE(xy_end_key(end, "tun").text,
                      "the other end has a TUN device. Name one for each.");
    if (strlen(name) > 15 || strpbrk(name, "/:% "))
        return REFUSE(xy_end_key(end, "tun").text,
                      "give an interface's name of up to 15 characters, such as xy0.");
    return config->link.code ||
           REFUSE("link.code", "packets need a code. Give \"auto\", or one rate.");
}

void xy_config_default_schemes(xy_config *config)
{
    if (config->link.code == XY_CODE_AUTO && !xy_settings_given(&config->settings, "link.schemes"))
        config->link.schemes = (xy_names){1, {XY_RATE_ADAPTIVE_SCHEME}};
}

bool xy_config_finish(xy_config *config, xy_error *error)
{
    xy_config_default_schemes(config);
    if (!config->link.streams)
        config->link.streams = xy_min(config->link.nt, config->link.nr);
    if ((xy_settings_given(&config->settings, "run.seconds") || xy_is_sweep(config) ||
         xy_carries_packets(config)) &&
        !xy_settings_given(&config->settings, "run.blocks"))
        config->run.blocks = 0;
    return check_link(config, error) && check_code(config, error) &&
           check_tun(config, XY_TX, error) && check_tun(config, XY_RX, error) &&
           check_end(config, XY_TX, error) && check_end(config, XY_RX, error) &&
           check_campaign(config, error);
}

double xy_wire_step(const xy_end_config *own)
{
    return pow(2, 1 - strtod(own->wire_format.at[0] + strlen("sc"), NULL));
}
