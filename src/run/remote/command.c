#include "run/remote/command.h"

#include "lib/base/text.h"

/* None of these can hold a path. A scheme's name picks one that TX has loaded already. */
static bool is_commandable(const xy_entry *entry)
{
    const xy_scope scope = xy_scope_of(entry);
    if (!strcmp(entry->section->name, "tx"))
        return entry->key->takes_auto;
    return scope == XY_AT_BOTH || (scope != XY_AT_RX && xy_effect_of(entry) != XY_CHANGES_NOTHING);
}

bool xy_command_write(const xy_config *config, char *text, xy_error *error)
{
    xy_entry entry;
    memset(text, 0, XY_COMMAND_SIZE);
    for (size_t i = 0; xy_settings_entry(&config->settings, i, &entry); i++) {
        char value[XY_TEXT_SIZE];
        xy_value_format(entry.key, entry.value, value, sizeof value);
        /* TX keeps its own value of a key that only it uses, unless RX's user has named one. */
        if (is_commandable(&entry) &&
            (xy_scope_of(&entry) == XY_AT_BOTH || config->settings.origins[i].given) &&
            !xy_append(text, XY_COMMAND_SIZE, "%s=%s\n", entry.name, value))
            return xy_settings_refuse(&config->settings, "link.schemes", error,
                                      "the settings do not fit into one command. Name fewer.");
    }
    return true;
}

static bool allows_frequency(const xy_config *own, double frequency)
{
    const xy_numbers *list = &own->ends[XY_TX].frequencies;
    bool allows = !list->count && frequency == own->link.frequency;
    for (size_t i = 0; i < list->count; i++)
        allows |= list->at[i] == frequency;
    return allows;
}

bool xy_check_can_serve(const xy_config *own, xy_error *error)
{
    return allows_frequency(own, own->link.frequency) ||
           xy_settings_refuse(&own->settings, "tx.frequencies", error,
                              "the beacon is sent on link.frequency, which is %s. Add that.",
                              xy_numeral_of(own->link.frequency).text);
}

typedef struct shown {
    char text[120];
} shown;

static shown value_of(const xy_config *config, const char *key)
{
    shown value;
    xy_entry entry;
    xy_settings_lookup(&config->settings, key, &entry);
    xy_value_format(entry.key, entry.value, value.text, sizeof value.text);
    return value;
}

#define REFUSE(key, format, ...)                                                                   \
    xy_refuse(error, key " = %s: " format, value_of(run, key).text, __VA_ARGS__)

static bool has_allowed_gain(const xy_config *own, const xy_config *run)
{
    const xy_end_config *tx = &own->ends[XY_TX];
    const xy_numbers *asked = &run->ends[XY_TX].tx_gain;
    bool is_allowed = tx->max_gain.count ||
                      !strcmp(value_of(own, "tx.tx_gain").text, value_of(run, "tx.tx_gain").text);
    for (size_t i = 0; tx->max_gain.count && i < asked->count; i++)
        is_allowed &= !(asked->at[i] > tx->max_gain.at[0]);
    return is_allowed;
}

static bool check_limits(const xy_config *own, const xy_config *run, xy_error *error)
{
    const xy_end_config *tx = &own->ends[XY_TX];
    if (!allows_frequency(own, run->link.frequency))
        return REFUSE(
            "link.frequency", "its tx.frequencies allows only %s.",
            value_of(own, tx->frequencies.count ? "tx.frequencies" : "link.frequency").text);
    if (!has_allowed_gain(own, run))
        return tx->max_gain.count
                   ? REFUSE("tx.tx_gain", "its tx.max_gain is %g.", tx->max_gain.at[0])
                   : REFUSE("tx.tx_gain", "it has no tx.max_gain, so it keeps to %s.",
                            value_of(own, "tx.tx_gain").text);
    if (run->link.rate > own->link.rate)
        return REFUSE("link.rate", "it sends no wider than its own link.rate of %s.",
                      value_of(own, "link.rate").text);
    return run->link.nt <= own->link.nt ||
           REFUSE("link.nt", "its own config has only %zu antennas.", own->link.nt);
}

/* TX's copy of RX's keys may belong to another run, and must not stand in this one's way. Of those,
 * TX itself needs only what RX's radio tolerates, and whether there are packets. */
static bool leave_out_keys_of_rx(xy_config *run, xy_error *error)
{
    const xy_end_config rx = run->ends[XY_RX];
    xy_entry entry;
    for (size_t i = 0; xy_settings_entry(&run->settings, i, &entry); i++)
        if (xy_scope_of(&entry) == XY_AT_RX &&
            !xy_value_parse(entry.key, entry.key->preset, entry.value, error))
            return false;
    run->ends[XY_RX].max_input_dbm = rx.max_input_dbm;
    memcpy(run->ends[XY_RX].tun, rx.tun, sizeof rx.tun);
    return true;
}

static bool take_line(xy_config *run, const xy_line *line, xy_error *error)
{
    xy_entry entry;
    char assignment[sizeof *line];
    if (!xy_settings_lookup(&run->settings, line->key, &entry) || !is_commandable(&entry))
        return xy_refuse(error,
                         "%s: it takes no such key from the air. Install the same xylink at "
                         "both ends.",
                         line->key);
    xy_format(assignment, sizeof assignment, "%s=%s", entry.name, line->value);
    return xy_settings_assign(&run->settings, assignment, error);
}

bool xy_command_apply(const xy_config *own, const char *text, xy_config *run, xy_error *error)
{
    xy_config_copy(own, run);
    run->link.is_remote = true;
    if (!leave_out_keys_of_rx(run, error))
        return false;
    for (xy_line line; xy_lines_next(&text, &line);)
        if (!take_line(run, &line, error))
            return false;
    return check_limits(own, run, error) && xy_config_finish(run, error);
}
