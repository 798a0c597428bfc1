#include "files/keys/keys.h"

#include <ctype.h>
#include <string.h>

#include "lib/base/maths.h"
#include "lib/base/text.h"

bool xy_settings_entry(const xy_settings *settings, size_t index, xy_entry *entry)
{
    size_t rest = index;
    for (size_t i = 0; i < settings->schema->count; i++) {
        const xy_section *section = &settings->schema->sections[i];
        if (rest < section->count) {
            const xy_key *key = &section->keys[rest];
            *entry = (xy_entry){index, section, key,
                                (char *)settings->values + section->offset + key->offset, ""};
            xy_format(entry->name, sizeof entry->name, "%s.%s", section->name, key->name);
            return true;
        }
        rest -= section->count;
    }
    return false;
}

void xy_settings_start(xy_settings *settings, const xy_schema *schema, void *values)
{
    *settings = (xy_settings){.schema = schema, .values = values};
    xy_entry entry;
    xy_error unused;
    for (size_t i = 0; xy_settings_entry(settings, i, &entry); i++)
        xy_value_parse(entry.key, entry.key->preset, entry.value, &unused);
}

/* A key that lacks only its unit, or stands in the wrong section, is a near miss too. */
static size_t miss_by(const char *typed, const xy_entry *entry)
{
    const char *dot = strrchr(typed, '.');
    if (!strncmp(typed, entry->name, strlen(typed)))
        return 1;
    return xy_min(xy_edit_distance(typed, entry->name),
                  xy_edit_distance(dot ? dot + 1 : typed, entry->key->name) + 2);
}

bool xy_settings_lookup(const xy_settings *settings, const char *name, xy_entry *entry)
{
    const char *dot = strrchr(name, '.');
    for (size_t i = 0, first = 0; dot && i < settings->schema->count; i++) {
        const xy_section *section = &settings->schema->sections[i];
        const bool inside = xy_spells(name, (size_t)(dot - name), section->name);
        for (size_t k = 0; inside && k < section->count; k++)
            if (xy_spells(dot + 1, strlen(dot + 1), section->keys[k].name))
                return xy_settings_entry(settings, first + k, entry);
        first += section->count;
    }
    return false;
}

xy_scope xy_scope_of(const xy_entry *entry)
{
    return entry->section->scope != XY_AT_BOTH ? entry->section->scope : entry->key->scope;
}

/* A gain sets the SNR at the end that its key's scope names. At the other, it serves the replies.
 */
xy_effect xy_effect_of(const xy_entry *entry)
{
    const bool of_replies =
        entry->key->effect == XY_CHANGES_SNR && xy_scope_of(entry) != entry->key->scope;
    return of_replies ? XY_CHANGES_SETUP : entry->key->effect;
}

bool xy_settings_imply(xy_settings *settings, const xy_entry *entry)
{
    xy_error unused;
    bool *given = &settings->origins[entry->index].given;
    if (*given || !entry->key->when_absent)
        return false;
    *given = xy_value_parse(entry->key, entry->key->when_absent, entry->value, &unused);
    return *given;
}

bool xy_settings_find(const xy_settings *settings, const char *name, xy_entry *entry,
                      xy_error *error)
{
    if (xy_settings_lookup(settings, name, entry))
        return true;
    xy_entry nearest = {0};
    for (size_t i = 0, least = SIZE_MAX; xy_settings_entry(settings, i, entry); i++)
        if (miss_by(name, entry) < least) {
            least = miss_by(name, entry);
            nearest = *entry;
        }
    if (!strncmp(name, "scene", 5) && strncmp(nearest.name, "scene", 5) != 0)
        return xy_refuse(error,
                         "%s: a scene is for the virtual USRP, not for the daemons. Give it "
                         "a file of its own, for `xylink run --scene`.",
                         name);
    if (xy_starts_with(nearest.name, "scene") && strncasecmp(name, "scene", 5) != 0 &&
        strchr(name, '.'))
        return xy_refuse(error,
                         "%s: a scene has no such key; the nearest is %s. A config goes with -c.",
                         name, nearest.name);
    return xy_refuse(error, "%s: there is no such key. The nearest is %s.", name, nearest.name);
}

bool xy_settings_assign(xy_settings *settings, const char *assignment, xy_error *error)
{
    const char *equals = strchr(assignment, '=');
    if (!equals)
        return xy_refuse(error, "-s %s: write it as KEY=VALUE.", assignment);
    char name[XY_TEXT_SIZE];
    const char *end = equals, *value = equals + 1;
    while (end > assignment && end[-1] == ' ')
        end--;
    value += end < equals ? strspn(value, " ") : 0;
    xy_format(name, sizeof name, "%.*s", (int)(end - assignment), assignment);
    xy_entry entry;
    if (!xy_settings_find(settings, name, &entry, error)) {
        xy_error_prefix(error, "-s ");
        return false;
    }
    if (!xy_value_parse(entry.key, value, entry.value, error)) {
        xy_error_prefix(error, "-s %.200s: ", assignment);
        return false;
    }
    settings->origins[entry.index].file = NULL;
    settings->origins[entry.index].given = true;
    return true;
}

bool xy_settings_given(const xy_settings *settings, const char *name)
{
    xy_entry entry;
    return xy_settings_lookup(settings, name, &entry) && settings->origins[entry.index].given;
}

bool xy_settings_blame(const xy_settings *settings, const char *name, xy_error *error)
{
    xy_entry entry;
    if (!xy_settings_lookup(settings, name, &entry))
        return false;
    char value[200];
    xy_value_format(entry.key, entry.value, value, sizeof value);
    if (!settings->origins[entry.index].given)
        xy_error_prefix(error, "%s = %s (the default): ", name, *value ? value : "\"\"");
    else if (!settings->origins[entry.index].file)
        xy_error_prefix(error, "-s %s=%s: ", name, value);
    else
        xy_error_prefix(error, "%s:%u: %s = %s: ", settings->origins[entry.index].file,
                        settings->origins[entry.index].line, name, *value ? value : "\"\"");
    return false;
}
