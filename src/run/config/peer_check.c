#include "run/config/peer_check.h"

#include "run/config/differences.h"

static bool check_differences(const xy_settings *settings, const xy_description *ours,
                              const xy_description *theirs, xy_error *note, xy_error *error)
{
    xy_difference difference = {0};
    while (xy_next_difference(ours, theirs, &difference)) {
        xy_entry entry;
        if (difference.scope == XY_AT_BOTH)
            return xy_refuse_difference(settings, &difference, "TX", error);
        if (difference.scope != XY_AT_TX ||
            !xy_settings_lookup(settings, difference.name, &entry) ||
            !settings->origins[entry.index].given)
            continue;
        const char *value = *difference.values[1] ? difference.values[1] : "none";
        if (!settings->origins[entry.index].file)
            return xy_settings_refuse(settings, difference.name, error,
                                      "only TX can apply this, and TX has %s. Set it at TX, or "
                                      "leave it out here.",
                                      value);
        /* One file serves both hosts, and TX's command line or its copy may well differ. */
        xy_settings_refuse(settings, difference.name, note,
                           "only TX can apply this, and TX has %s. The run records TX's value.",
                           value);
    }
    return true;
}

bool xy_check_peer(const xy_config *config, const xy_description *ours, const char *tx_lines,
                   xy_description *run, xy_error *note, xy_error *error)
{
    *note->message = '\0';
    xy_description_start(run);
    if (!xy_description_take_keys(run, tx_lines, XY_ALL_SCOPES, error)) {
        xy_error_prefix(error,
                        "TX may have a newer xylink. Install the same at both ends. It has ");
        return false;
    }
    xy_description_finish(run);
    /* The gains that TX's radio gave are taken only after this, since it may have rounded them. */
    xy_description_take_settings(run, tx_lines);
    if (!check_differences(&config->settings, ours, run, note, error))
        return false;
    xy_description_copy(ours, run);
    /* Of TX's keys, only what it says is known. */
    xy_entry entry;
    for (size_t i = 0; xy_settings_entry(&run->config.settings, i, &entry); i++)
        run->config.settings.origins[i].given &= xy_scope_of(&entry) != XY_AT_TX;
    return xy_description_take_tx(run, tx_lines, error);
}
