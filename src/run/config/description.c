#include "run/config/description.h"

#include <stdlib.h>
#include <string.h>

#include "files/formats/file.h"
#include "files/formats/manifest.h"
#include "lib/base/maths.h"
#include "lib/base/text.h"
#include "lib/precode/scheme_spec.h"
#include "run/own_schemes/own_schemes.h"

#define PLUGIN_KEY "plugin."
#define FINGERPRINT_KEY "fingerprint."
#define WITH_THEORY "with theory"

void xy_description_of(const xy_config *config, xy_description *description)
{
    memset(description, 0, sizeof *description);
    xy_config_copy(config, &description->config);
    for (size_t i = 0; i < XY_MAX_KEYS; i++)
        description->config.settings.origins[i].given = true;
    description->carries_packets = xy_carries_packets(config);
    description->holds_snr = xy_held_snrs(config)->count > 0;
    for (size_t i = 0; i < config->link.schemes.count; i++) {
        const char *name = config->link.schemes.at[i];
        const xy_own_scheme *own = xy_own_scheme_named(name);
        const xy_shape shape = xy_shape_of_scheme(&config->link, i);
        xy_scheme_identity *identity = &description->schemes[i];
        if (!own)
            continue;
        identity->source = own->text ? XY_FROM_CODEBOOKS : XY_FROM_PLUGIN;
        identity->has_theory = own->has_theory;
        identity->has_fingerprint = xy_scheme_fingerprint(name, &shape, &identity->fingerprint);
        xy_format(identity->digest, sizeof identity->digest, "%s", own->digest);
    }
}

static void add_checksum(const char *path, char *text, size_t size)
{
    char *target = realpath(path, NULL);
    json_t *checksum = target ? xy_checksum_of(target) : NULL;
    if (checksum)
        xy_append(text, size, "%s; ", json_string_value(checksum));
    json_decref(checksum);
    free(target);
}

void xy_describe_scene_files(const xy_settings *scene, char *text, size_t size)
{
    xy_entry entry;
    *text = '\0';
    for (size_t i = 0; xy_settings_entry(scene, i, &entry); i++) {
        const char *path = entry.value;
        if (entry.key->type != XY_KEY_PATH || !*path)
            continue;
        xy_append(text, size, XY_SCENE_FILE_MARK "%s=", entry.name);
        add_checksum(path, text, size);
        add_checksum(xy_path_ending_in(path, ".json").text, text, size);
        xy_append(text, size, "\n");
    }
}

void xy_description_copy(const xy_description *from, xy_description *to)
{
    *to = *from;
    to->config.settings.values = &to->config;
}

void xy_description_start(xy_description *description)
{
    memset(description, 0, sizeof *description);
    xy_config_start(&description->config);
}

bool xy_description_take_keys(xy_description *description, const char *lines, unsigned scopes,
                              xy_error *error)
{
    xy_settings *settings = &description->config.settings;
    for (xy_line line; xy_lines_next(&lines, &line);) {
        xy_entry entry;
        /* Before 0.4, TX gave this key without its section. */
        const char *key = strcmp(line.key, "max_level_dbfs") ? line.key : "sweep.max_level_dbfs";
        if (!xy_settings_lookup(settings, key, &entry) || !(scopes >> xy_scope_of(&entry) & 1))
            continue;
        if (!xy_value_parse(entry.key, line.value, entry.value, error)) {
            xy_error_prefix(error, "%s = %.100s: ", key, line.value);
            return false;
        }
        settings->origins[entry.index].given = true;
        description->implied[entry.index] = false;
    }
    return true;
}

void xy_description_finish(xy_description *description)
{
    xy_settings *settings = &description->config.settings;
    xy_entry entry;
    for (size_t i = 0; xy_settings_entry(settings, i, &entry); i++) {
        description->implied[i] = xy_settings_imply(settings, &entry);
        settings->origins[i].given |= !strcmp(entry.section->name, "link");
    }
}

typedef struct scheme_key {
    char text[80];
} scheme_key;

/* A file's line goes by the scheme's bare name, and a fingerprint's by the name with its shape. */
static scheme_key key_for(const char *prefix, const char *name)
{
    scheme_key key;
    xy_format(key.text, sizeof key.text, "%s%s", prefix,
              strcmp(prefix, FINGERPRINT_KEY) ? xy_scheme_spec_of(name).base : name);
    return key;
}

static void take_scheme(xy_scheme_identity *identity, const char *name, const char *lines)
{
    char value[160];
    if (xy_lines_find(lines, key_for(XY_CODEBOOK_KEY, name).text, identity->digest,
                      sizeof identity->digest))
        identity->source = XY_FROM_CODEBOOKS;
    if (xy_lines_find(lines, key_for(PLUGIN_KEY, name).text, value, sizeof value)) {
        identity->source = XY_FROM_PLUGIN;
        identity->has_theory = !strcmp(value, WITH_THEORY);
    }
    if (!xy_lines_find(lines, key_for(FINGERPRINT_KEY, name).text, value, sizeof value))
        return;
    identity->has_fingerprint = true;
    const char *rest = value;
    for (size_t i = 0; i < XY_COUNT(identity->fingerprint.sums); i++)
        identity->fingerprint.sums[i] = xy_read_number(rest, &rest);
}

/* A chain's fact reads "TX/RX, 20 dB, 400 MHz", or has "auto" for its gain. */
static void take_gains(xy_description *description, xy_end end, bool sending, const char *lines)
{
    xy_numbers gains = {0};
    bool alike = true;
    for (char fact[32], value[128]; gains.count < XY_MAX_ANTENNAS; gains.count++) {
        xy_format(fact, sizeof fact, "chain%zu.%s", gains.count, sending ? "transmit" : "receive");
        if (!xy_lines_find(lines, fact, value, sizeof value) || !strchr(value, ','))
            break;
        const char *gain = strchr(value, ',') + 1;
        gains.at[gains.count] =
            xy_starts_with(gain, " " XY_AUTO) ? NAN : xy_read_number(gain, NULL);
        alike &= gains.at[gains.count] == gains.at[0] || isnan(gains.at[0]);
    }
    xy_settings *settings = &description->config.settings;
    xy_entry entry;
    if (!gains.count ||
        !xy_settings_lookup(settings, xy_end_key(end, sending ? "tx_gain" : "rx_gain").text,
                            &entry))
        return;
    gains.count = alike ? 1 : gains.count;
    *(xy_numbers *)entry.value = gains;
    settings->origins[entry.index].given = true;
}

void xy_description_take_settings(xy_description *description, const char *lines)
{
    const xy_names *schemes = &description->config.link.schemes;
    for (size_t i = 0; i < schemes->count; i++)
        take_scheme(&description->schemes[i], schemes->at[i], lines);
    char value[64];
    if (xy_lines_find(lines, "traffic", value, sizeof value))
        description->carries_packets = !strcmp(value, "packets");
    if (xy_lines_find(lines, "control", value, sizeof value))
        description->config.link.is_remote = !strcmp(value, "remote");
    if (xy_lines_find(lines, "slot_s", value, sizeof value))
        description->slot_s = xy_read_number(value, NULL);
    if (xy_lines_find(lines, "sounding_error", value, sizeof value))
        description->sounding_error = xy_read_number(value, NULL);
}

xy_radio_identity xy_radio_identity_of(const char *lines)
{
    xy_radio_identity radio = {.model = ""};
    xy_lines_find(lines, "model", radio.model, sizeof radio.model);
    xy_lines_find(lines, "version.xylink", radio.xylink_version, sizeof radio.xylink_version);
    xy_lines_find(lines, "chain0.hardware", radio.hardware, sizeof radio.hardware);
    return radio;
}

void xy_description_take_radio(xy_description *description, xy_end end, const char *lines)
{
    description->radios[end] = xy_radio_identity_of(lines);
    take_gains(description, end, true, lines);
    take_gains(description, end, false, lines);
}

bool xy_description_take_tx(xy_description *description, const char *lines, xy_error *error)
{
    if (!xy_description_take_keys(description, lines, XY_TX_SCOPES, error))
        return false;
    xy_description_finish(description);
    xy_description_take_radio(description, XY_TX, lines);
    return true;
}

/* RX's own settings are in the config that the store keeps, so its lines have only the link's. */
static bool tells_of(const xy_entry *entry, xy_end end)
{
    const xy_scope scope = xy_scope_of(entry);
    if (scope == XY_AT_BOTH)
        return true;
    return end == XY_TX ? scope != XY_AT_RX && xy_effect_of(entry) != XY_CHANGES_NOTHING
                        : scope != XY_AT_TX && !strcmp(entry->section->name, "link") &&
                              entry->key->type != XY_KEY_PATHS && entry->key->type != XY_KEY_PATH;
}

static void write_scheme(const xy_scheme_identity *identity, const char *name, char *text,
                         size_t size)
{
    if (identity->source == XY_FROM_CODEBOOKS)
        xy_append(text, size, "%s=%s\n", key_for(XY_CODEBOOK_KEY, name).text, identity->digest);
    if (identity->source == XY_FROM_PLUGIN)
        xy_append(text, size, "%s=%s\n", key_for(PLUGIN_KEY, name).text,
                  identity->has_theory ? WITH_THEORY : "without theory");
    if (!identity->has_fingerprint)
        return;
    xy_append(text, size, "%s=", key_for(FINGERPRINT_KEY, name).text);
    for (size_t i = 0; i < XY_COUNT(identity->fingerprint.sums); i++)
        xy_append(text, size, "%s%+.6e", i ? " " : "", identity->fingerprint.sums[i]);
    xy_append(text, size, "\n");
}

void xy_description_write(const xy_description *description, xy_end end, char *text, size_t size)
{
    xy_entry entry;
    for (size_t i = 0; xy_settings_entry(&description->config.settings, i, &entry); i++) {
        char value[XY_TEXT_SIZE];
        xy_value_format(entry.key, entry.value, value, sizeof value);
        if (tells_of(&entry, end))
            xy_append(text, size, "%s=%s\n", entry.name, value);
    }
    if (description->carries_packets)
        xy_append(text, size, "traffic=packets\n");
    if (description->config.link.is_remote)
        xy_append(text, size, "control=remote\n");
    const xy_names *schemes = &description->config.link.schemes;
    for (size_t i = 0; i < schemes->count; i++)
        write_scheme(&description->schemes[i], schemes->at[i], text, size);
}
