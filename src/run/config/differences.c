#include "run/config/differences.h"

#include <string.h>

#include "lib/base/maths.h"
#include "lib/base/text.h"
#include "lib/precode/codec.h"
#include "lib/precode/scheme_spec.h"

static bool set(xy_difference *difference, const char *name, const char *key, const char *one,
                const char *other, xy_scope scope, xy_effect effect)
{
    xy_format(difference->name, sizeof difference->name, "%s", name);
    difference->key = key;
    xy_format(difference->values[0], sizeof *difference->values, "%s", one);
    xy_format(difference->values[1], sizeof *difference->values, "%s", other);
    difference->scope = scope;
    difference->effect = effect;
    return true;
}

static bool key_differs(const xy_settings *one, const xy_settings *other, size_t index,
                        xy_difference *difference)
{
    xy_entry entries[2];
    char values[2][XY_TEXT_SIZE];
    if (!one || !other || !one->origins[index].given || !other->origins[index].given ||
        !xy_settings_entry(one, index, &entries[0]) ||
        !xy_settings_entry(other, index, &entries[1]))
        return false;
    for (size_t side = 0; side < 2; side++)
        xy_value_format(entries[side].key, entries[side].value, values[side], sizeof *values);
    return strcmp(values[0], values[1]) != 0 &&
           set(difference, entries->name, difference->name, values[0], values[1],
               xy_scope_of(entries), xy_effect_of(entries));
}

static bool shapes_an_open_loop(const xy_config *config)
{
    bool any = false;
    for (size_t i = 0; i < config->link.schemes.count; i++)
        any |= xy_scheme_has(config->link.schemes.at[i], XY_DEPENDS_ON_V);
    return any && xy_is_sweep(config);
}

static bool config_differs(const xy_description *one, const xy_description *other, size_t index,
                           xy_difference *difference)
{
    if (!key_differs(&one->config.settings, &other->config.settings, index, difference))
        return false;
    /* Power control makes up for any gain, and blocks at a held SNR have rows of their own. */
    if (difference->effect == XY_CHANGES_SNR && (one->holds_snr || other->holds_snr))
        difference->effect = XY_CHANGES_NOTHING;
    if (!strcmp(difference->name, "sweep.random_v") &&
        !(shapes_an_open_loop(&one->config) && shapes_an_open_loop(&other->config)))
        difference->effect = XY_CHANGES_NOTHING;
    /* Runs of two releases have always merged, although a default may have changed between. */
    if (difference->effect == XY_CHANGES_LINK && (one->implied[index] || other->implied[index]))
        difference->effect = XY_CHANGES_RELEASE;
    return true;
}

/* A file that was moved is still the same. Where its contents are unknown, its name must do. */
static bool file_differs(const xy_description *const sides[2], size_t index,
                         xy_difference *difference)
{
    char key[3 * XY_NAME_SIZE], contents[2][XY_SCENE_FILES_SIZE], shown[2][200];
    const char *names[2];
    bool known = true;
    xy_entry entry;
    for (size_t side = 0; side < 2; side++) {
        xy_settings_entry(sides[side]->scene, index, &entry);
        const char *slash = strrchr(entry.value, '/');
        names[side] = slash ? slash + 1 : entry.value;
        xy_format(key, sizeof key, XY_SCENE_FILE_MARK "%s", entry.name);
        known &= xy_lines_find(sides[side]->scene_files, key, contents[side], sizeof *contents);
        xy_format(shown[side], sizeof *shown, "%s", (const char *)entry.value);
    }
    if (known && !strcmp(shown[0], shown[1]))
        xy_append(shown[1], sizeof *shown, " with other contents");
    return (known ? strcmp(contents[0], contents[1]) : strcmp(names[0], names[1])) != 0 &&
           set(difference, entry.name, difference->name, shown[0], shown[1], xy_scope_of(&entry),
               xy_effect_of(&entry));
}

static bool scene_differs(const xy_description *one, const xy_description *other, size_t index,
                          xy_difference *difference)
{
    xy_entry entry;
    if (!one->scene || !other->scene || !xy_settings_entry(one->scene, index, &entry))
        return false;
    return entry.key->type == XY_KEY_PATH
               ? file_differs((const xy_description *[]){one, other}, index, difference)
               : key_differs(one->scene, other->scene, index, difference);
}

static bool origin_differs(const xy_description *one, const xy_description *other, size_t index,
                           xy_difference *difference)
{
    static const char *const origins[] = {"natural", "emulated"};
    (void)index;
    return one->emulated != other->emulated &&
           set(difference, "the origin", NULL, origins[one->emulated], origins[other->emulated],
               XY_AT_RX, XY_CHANGES_LINK);
}

static bool traffic_differs(const xy_description *one, const xy_description *other, size_t index,
                            xy_difference *difference)
{
    static const char *const kinds[] = {"test bits", "packets"};
    (void)index;
    return one->carries_packets != other->carries_packets &&
           set(difference, "the traffic", "rx.tun", kinds[one->carries_packets],
               kinds[other->carries_packets], XY_AT_BOTH, XY_CHANGES_LINK);
}

/* A virtual radio's model is a key of its scene. */
static bool radio_differs(const xy_description *one, const xy_description *other, size_t index,
                          xy_difference *difference)
{
    const xy_end end = index % 2 ? XY_RX : XY_TX;
    const bool of_model = index / 2;
    const xy_radio_identity *radios[] = {&one->radios[end], &other->radios[end]};
    const char *first = of_model ? radios[0]->model : radios[0]->xylink_version,
               *second = of_model ? radios[1]->model : radios[1]->xylink_version;
    if (!*first || !*second || !strcmp(first, second) || (of_model && one->scene && other->scene))
        return false;
    char name[32];
    xy_format(name, sizeof name, "%s's %s", xy_end_title(end), of_model ? "radio" : "xylink");
    return set(difference, name, NULL, first, second, end == XY_TX ? XY_AT_TX : XY_AT_RX,
               XY_CHANGES_SETUP);
}

/* A plug-in's behaviour can be compared only at one shape. */
bool xy_are_one_version(const xy_description *one, size_t i, const xy_description *other, size_t j)
{
    const xy_scheme_identity *first = &one->schemes[i], *second = &other->schemes[j];
    const xy_shape shapes[] = {xy_shape_of_scheme(&one->config.link, i),
                               xy_shape_of_scheme(&other->config.link, j)};
    return first->source == second->source && !strcmp(first->digest, second->digest) &&
           first->has_theory == second->has_theory &&
           (!first->has_fingerprint || !second->has_fingerprint ||
            memcmp(&shapes[0], &shapes[1], sizeof *shapes) != 0 ||
            xy_fingerprints_match(&first->fingerprint, &second->fingerprint));
}

static bool scheme_differs(const xy_description *one, const xy_description *other, size_t index,
                           xy_difference *difference)
{
    const xy_names *ours = &one->config.link.schemes, *theirs = &other->config.link.schemes;
    for (size_t j = 0; index < ours->count && j < theirs->count; j++) {
        const xy_scheme_spec spec = xy_scheme_spec_of(ours->at[index]);
        if (strcmp(spec.base, xy_scheme_spec_of(theirs->at[j]).base) != 0 ||
            xy_are_one_version(one, index, other, j))
            continue;
        char name[2 * XY_NAME_SIZE];
        xy_format(name, sizeof name, "file for %s", spec.base);
        return set(difference, name,
                   one->schemes[index].source == XY_FROM_PLUGIN ? "link.plugins" : "link.codebooks",
                   "", "", XY_AT_BOTH, XY_CHANGES_LINK);
    }
    return false;
}

bool xy_next_difference(const xy_description *one, const xy_description *other,
                        xy_difference *difference)
{
    static const struct {
        bool (*differs)(const xy_description *one, const xy_description *other, size_t index,
                        xy_difference *difference);
        size_t count;
    } parts[] = {{origin_differs, 1},          {config_differs, XY_MAX_KEYS},
                 {traffic_differs, 1},         {scheme_differs, XY_LIST_SIZE},
                 {scene_differs, XY_MAX_KEYS}, {radio_differs, 4}};
    for (size_t part = 0, first = 0; part < XY_COUNT(parts); first += parts[part++].count)
        while (difference->next < first + parts[part].count)
            if (parts[part].differs(one, other, difference->next++ - first, difference))
                return true;
    return false;
}

bool xy_description_value(const xy_description *description, const char *key, char *value,
                          size_t size)
{
    const xy_settings *settings =
        xy_starts_with(key, "scene.") ? description->scene : &description->config.settings;
    xy_entry entry;
    if (!settings || !xy_settings_lookup(settings, key, &entry) ||
        !settings->origins[entry.index].given)
        return false;
    xy_value_format(entry.key, entry.value, value, size);
    return true;
}

bool xy_refuse_difference(const xy_settings *ours, const xy_difference *difference,
                          const char *whose, xy_error *error)
{
    const char *theirs = difference->values[1];
    if (difference->key == difference->name)
        xy_error_set(error, XY_BAD_INPUT, "%s has %s. Give both the same value.", whose,
                     *theirs ? theirs : "none");
    else if (!*theirs)
        xy_error_set(error, XY_BAD_INPUT, "%s has a different %s. Give both the same one.", whose,
                     difference->name);
    else
        xy_error_set(error, XY_BAD_INPUT,
                     "%s differs: %s has %s, and this has %s. Make them alike.", difference->name,
                     whose, theirs, difference->values[0]);
    return difference->key && xy_settings_blame(ours, difference->key, error);
}
