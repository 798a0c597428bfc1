/* Reading settings from a libconfig file. */
#include <libconfig.h>
#include <stdlib.h>
#include <string.h>

#include "files/formats/file.h"
#include "files/keys/dialect.h"
#include "files/keys/keys.h"
#include "lib/base/text.h"

enum { MOST_BYTES = 1 << 20 };

static bool append_scalar(const config_setting_t *setting, const xy_key *key, char *text,
                          size_t size, xy_error *error)
{
    const int type = config_setting_type(setting);
    const bool numeric =
        key->type == XY_KEY_COUNT || key->type == XY_KEY_REAL || key->type == XY_KEY_NUMBERS;
    if (type == CONFIG_TYPE_STRING) {
        const char *string = config_setting_get_string(setting);
        xy_append(text, size, "%s", string);
        return key->type != XY_KEY_NUMBERS || !strchr(string, ',') ||
               xy_refuse(error, "this comma could mean decimals or a list. Write 2.5 or [2, 5].");
    }
    if (key->type == XY_KEY_FLAG) {
        xy_append(text, size, "%s", config_setting_get_bool(setting) ? "true" : "false");
        return type == CONFIG_TYPE_BOOL || xy_refuse(error, "give true or false.");
    }
    if (!numeric || !config_setting_is_number(setting))
        return xy_refuse(error, numeric ? "give a number." : "give text in double quotes.");
    const double number = type == CONFIG_TYPE_FLOAT ? config_setting_get_float(setting)
                                                    : (double)config_setting_get_int64(setting);
    xy_append(text, size, "%s", xy_numeral_of(number).text);
    return true;
}

static bool append_value(const config_setting_t *setting, const xy_key *key, char *text,
                         size_t size, xy_error *error)
{
    if (!config_setting_is_list(setting))
        return append_scalar(setting, key, text, size, error);
    if (!xy_is_list(key))
        return xy_refuse(error, "give one value, not a list.");
    for (int i = 0; i < config_setting_length(setting); i++) {
        xy_append(text, size, "%s", i ? "," : "");
        if (!append_scalar(config_setting_get_elem(setting, (unsigned)i), key, text, size, error))
            return false;
    }
    return true;
}

static bool is_section(const xy_schema *schema, const char *name)
{
    for (size_t i = 0; i < schema->count; i++)
        if (xy_spells(name, strlen(name), schema->sections[i].name))
            return true;
    return false;
}

/* A path in a file is relative to that file. Any other value is copied. */
static void anchor_paths(const xy_key *key, const char *text, const char *file, char *whole,
                         size_t size)
{
    const char *slash = strrchr(file, '/');
    const int folder = slash && (key->type == XY_KEY_PATH || key->type == XY_KEY_PATHS)
                           ? (int)(slash - file) + 1
                           : 0;
    while (*text) {
        size_t length = strcspn(text, key->type == XY_KEY_PATHS ? "," : "");
        length += text[length] == ',';
        xy_append(whole, size, "%.*s%.*s", *text == '/' ? 0 : folder, file, (int)length, text);
        text += length + strspn(text + length, " ");
    }
}

static bool take_value(xy_settings *settings, const char *path, const config_setting_t *setting,
                       const char *name, xy_error *error)
{
    xy_entry entry;
    if (is_section(settings->schema, name))
        return xy_refuse(error, "%s is a section. Put its keys in braces: %s = { ... };", name,
                         name);
    if (!xy_settings_find(settings, name, &entry, error))
        return false;
    if (settings->origins[entry.index].file == path)
        return xy_refuse(error, "%s is set on line %u too. Keep one of the two.", entry.name,
                         settings->origins[entry.index].line);
    char text[2 * XY_TEXT_SIZE] = "", whole[2 * XY_TEXT_SIZE] = "";
    if (!append_value(setting, entry.key, text, sizeof text, error)) {
        xy_error_prefix(error, "%s: ", name);
        return false;
    }
    anchor_paths(entry.key, text, path, whole, sizeof whole);
    if (!xy_value_parse(entry.key, whole, entry.value, error)) {
        xy_error_prefix(error, "%s = %.*s: ", name, (int)strcspn(text, "\r\n") % 200, text);
        return false;
    }
    settings->origins[entry.index].file = path;
    settings->origins[entry.index].line = config_setting_source_line(setting);
    settings->origins[entry.index].given = true;
    return true;
}

/* NOLINTNEXTLINE(misc-no-recursion): groups nest, and the length of a name bounds the depth. */
static bool take_group(xy_settings *settings, const char *path, const config_setting_t *group,
                       const char *prefix, xy_error *error)
{
    for (int i = 0; i < config_setting_length(group); i++) {
        const config_setting_t *setting = config_setting_get_elem(group, (unsigned)i);
        char name[4 * XY_NAME_SIZE];
        const bool fits = xy_format(name, sizeof name, "%s%s%s", prefix, *prefix ? "." : "",
                                    config_setting_name(setting));
        if (fits && config_setting_is_group(setting) &&
            (config_setting_length(setting) || is_section(settings->schema, name))) {
            if (!take_group(settings, path, setting, name, error))
                return false;
        } else if (!take_value(settings, path, setting, name, error)) {
            xy_error_prefix(error, "%s:%u: ", path, config_setting_source_line(setting));
            return false;
        }
    }
    return true;
}

static bool parse(xy_settings *settings, const char *path, const char *text, xy_error *error)
{
    config_t tree;
    config_init(&tree);
    bool ok = config_read_string(&tree, text) == CONFIG_TRUE;
    if (ok)
        ok = take_group(settings, path, config_root_setting(&tree), "", error);
    else if (strstr(config_error_text(&tree), "duplicate"))
        xy_error_set(
            error, XY_BAD_INPUT,
            "%s:%d: this key is set twice. Keep one of the two, or join them if they are sections.",
            path, config_error_line(&tree));
    else
        xy_error_set(error, XY_BAD_INPUT,
                     "%s:%d: %s. Settings look like this: link = { rate = 10e6; schemes = "
                     "[\"svd\", \"x-code\"]; };",
                     path, config_error_line(&tree), config_error_text(&tree));
    config_destroy(&tree);
    return ok;
}

bool xy_settings_parse(xy_settings *settings, const char *path, char *text, size_t size,
                       xy_error *error)
{
    char *plain = xy_dialect_translate(path, text, size, error);
    const bool ok = plain && parse(settings, path, plain, error);
    free(plain);
    return ok;
}

bool xy_settings_read(xy_settings *settings, const char *path, xy_error *error)
{
    size_t size;
    char *text = xy_file_read(path, MOST_BYTES, &size, error);
    const bool ok = text && xy_settings_parse(settings, path, text, size, error);
    free(text);
    return ok;
}
