#include "measure/resume.h"

#include <string.h>

#include "lib/base/text.h"
#include "measure/sweep.h"
#include "run/config/differences.h"

static bool refuse(const xy_difference *difference, const xy_settings *settings, xy_error *error)
{
    const char *now = difference->values[0], *was = difference->values[1];
    const bool at_tx = XY_TX_SCOPES >> difference->scope & 1;
    if (difference->effect == XY_CHANGES_CHANNEL)
        return xy_settings_refuse(
            settings, difference->key, error,
            "the run to resume has %s, so one row would pool two scenes. Give "
            "the same value, or name another folder.",
            *was ? was : "none");
    if (difference->effect == XY_CHANGES_SNR || at_tx)
        return xy_refuse(error,
                         "%s has %s at %s, and the blocks so far had %s, so one row would pool two "
                         "%s. Give the earlier value, or name another folder.",
                         at_tx ? "TX" : "RX", difference->name, now, was,
                         difference->effect == XY_CHANGES_SNR ? "SNRs" : "methods");
    if (!difference->key)
        return xy_refuse(error,
                         "the run to resume is %s, and this one would be %s. Name another folder.",
                         was, now);
    return xy_refuse_difference(settings, difference, "the run to resume", error);
}

bool xy_check_same_stretch(const xy_description *earlier, const xy_description *now,
                           unsigned scopes, const xy_settings *settings, xy_error *error)
{
    xy_difference difference = {0};
    while (xy_next_difference(now, earlier, &difference))
        if (difference.effect >= XY_CHANGES_SNR && scopes >> difference.scope & 1)
            return refuse(&difference, settings, error);
    return true;
}

bool xy_check_resume(const xy_run *run, const xy_description *now, unsigned scopes,
                     const xy_settings *settings, xy_error *error)
{
    size_t alike = 0, unlike = 0;
    for (const xy_description *at = run->stretches; at < run->stretches + run->count; at++)
        if (at->blocks)
            ++*(xy_check_same_stretch(at, now, scopes, settings, error) ? &alike : &unlike);
    if (alike && unlike)
        xy_error_prefix(error, "the run's earlier starts differ among themselves, so it can only "
                               "go on in a new folder. ");
    return !unlike;
}

/* Those of link.schemes that the run's first `stretches` lack. */
static size_t added_schemes(const xy_run *run, size_t stretches, const xy_config *config)
{
    size_t count = 0;
    for (size_t i = 0; i < config->link.schemes.count; i++)
        count += !xy_run_has_scheme(run, stretches, config->link.schemes.at[i]);
    return count;
}

bool xy_check_added_schemes(const xy_run *run, const xy_config *config, xy_error *error)
{
    size_t count = added_schemes(run, run->count, config);
    for (size_t i = 0; i < run->count; i++)
        count += added_schemes(run, i, &run->stretches[i].config);
    return count <= XY_LIST_SIZE ||
           xy_settings_refuse(
               &config->settings, "link.schemes", error,
               "with those of the run to resume, that makes over %d. Name another folder.",
               XY_LIST_SIZE);
}

bool xy_next_inherited(const xy_settings *earlier, const xy_settings *now, xy_inherited *inherited)
{
    xy_entry entry;
    while (earlier && xy_settings_entry(earlier, inherited->next++, &entry)) {
        char value[XY_NAME_SIZE];
        xy_value_format(entry.key, entry.value, value, sizeof value);
        if (!entry.key->when_absent || now->origins[entry.index].given ||
            strcmp(value, entry.key->when_absent) != 0)
            continue;
        inherited->scope = xy_scope_of(&entry);
        return xy_format(inherited->assignment, sizeof inherited->assignment, "%s=%s", entry.name,
                         value);
    }
    return false;
}

bool xy_had_other_targets(const xy_run *run, const xy_config *config)
{
    const xy_config *last = run->count ? &run->stretches[run->count - 1].config : NULL;
    return last && xy_settings_given(&last->settings, "sweep.cond") &&
           strcmp(xy_name_of_sweep(last).text, xy_name_of_sweep(config).text) != 0;
}

uint64_t xy_blocks_before_limit(const xy_run *run, const xy_config *config)
{
    uint64_t before = 0, so_far = 0;
    for (size_t i = 0; i <= run->count; i++) {
        if (added_schemes(run, i, i < run->count ? &run->stretches[i].config : config))
            before = so_far;
        so_far += i < run->count ? run->stretches[i].blocks : 0;
    }
    return before;
}
