#include "config/keys.h"

#include <ctype.h>
#include <string.h>

#include "base/maths.h"
#include "base/text.h"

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

/* Levenshtein's, ignoring case. `known` is an entry's name or a part of one. */
static size_t edit_distance(const char *typed, const char *known)
{
    size_t row[2 * XY_NAME_SIZE + 1] = {0};
    const size_t length = strlen(known);
    for (size_t j = 0; j <= length; j++)
        row[j] = j;
    for (size_t i = 0; typed[i]; i++) {
        size_t diagonal = row[0]++;
        for (size_t j = 1; j <= length; j++) {
            const size_t swapped = diagonal + (tolower((unsigned char)typed[i]) != known[j - 1]);
            diagonal = row[j];
            row[j] = xy_min(swapped, xy_min(row[j], row[j - 1]) + 1);
        }
    }
    return row[length];
}

/* A key that lacks only its unit, or stands in the wrong section, is a near miss too. */
static size_t miss_by(const char *typed, const xy_entry *entry)
{
    const char *dot = strrchr(typed, '.');
    if (!strncmp(typed, entry->name, strlen(typed)))
        return 1;
    return xy_min(edit_distance(typed, entry->name),
                  edit_distance(dot ? dot + 1 : typed, entry->key->name) + 2);
}

bool xy_settings_find(const xy_settings *settings, const char *name, xy_entry *entry,
                      xy_error *error)
{
    for (size_t i = 0; xy_settings_entry(settings, i, entry); i++)
        if (xy_spells(name, strlen(name), entry->name))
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
    xy_error unused;
    return xy_settings_find(settings, name, &entry, &unused) &&
           settings->origins[entry.index].given;
}

bool xy_settings_blame(const xy_settings *settings, const char *name, xy_error *error)
{
    xy_entry entry;
    xy_error unused;
    if (!xy_settings_find(settings, name, &entry, &unused))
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
