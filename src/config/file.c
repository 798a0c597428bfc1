/* Reading settings from a libconfig file. */
#include <ctype.h>
#include <libconfig.h>
#include <stdlib.h>
#include <string.h>

#include "base/arena.h"
#include "base/text.h"
#include "config/keys.h"
#include "formats/file.h"

enum { MOST_BYTES = 1 << 20 };

/* The length of the string, comment, name or number at `at`; 1 for anything else. */
static size_t token_length(const char *at)
{
    size_t length = 1;
    if (*at == '"') {
        while (at[length] && at[length] != '"')
            length += at[length] == '\\' && at[length + 1] ? 2 : 1;
        return length + (at[length] != '\0');
    }
    if (*at == '#' || !strncmp(at, "//", 2))
        return strcspn(at, "\n");
    if (!strncmp(at, "/*", 2) && strstr(at + 2, "*/"))
        return (size_t)(strstr(at + 2, "*/") - at) + 2;
    if (isalnum((unsigned char)*at) || *at == '.')
        while (isalnum((unsigned char)at[length]) || at[length] == '.' || at[length] == '_')
            length++;
    return length;
}

/* What libconfig would take wrongly, and in silence. */
static const char *fault_in(const char *token, size_t length)
{
    if (*token == '@')
        return "@include is not supported. Keep the settings in one file, or add them with -s.";
    if (*token == '.' && !isdigit((unsigned char)token[1]))
        return "a stray full stop. Sections are written as link = { nt = 2; };";
    if (!strncmp(token, "/*", 2) && length == 1)
        return "this comment has no end. Close it with */.";
    if (*token == '"' && (length == 1 || token[length - 1] != '"' || memchr(token, '\n', length)))
        return "this text has no closing quote on its line.";
    return NULL;
}

/* libconfig 1.5 wraps integers of over 32 bits, and refuses [1, 0.2], a byte-order mark and a
 * comment with no newline after it. `out` has room for twice the text. */
static bool mend_text(const char *path, const char *text, char *out, xy_error *error)
{
    unsigned line = 1;
    text += strncmp(text, "\xef\xbb\xbf", 3) ? 0 : 3;
    for (size_t length; *text; text += length) {
        length = token_length(text);
        if (fault_in(text, length))
            return xy_refuse(error, "%s:%u: %s", path, line, fault_in(text, length));
        for (size_t i = 0; i < length; i++)
            line += text[i] == '\n';
        if (*text == '[' || *text == ']')
            *out++ = *text == '[' ? '(' : ')';
        else
            out = mempcpy(out, text, length);
        if (length >= 10 && strspn(text, "0123456789") == length)
            out = stpcpy(out, ".0");
        else if (length >= 10 && !strncasecmp(text, "0x", 2) && text[length - 1] != 'L')
            *out++ = 'L';
    }
    stpcpy(out, "\n");
    return true;
}

static bool append_scalar(const config_setting_t *setting, const xy_key *key, char *text,
                          size_t size, xy_error *error)
{
    const int type = config_setting_type(setting);
    if (key->type == XY_KEY_FLAG) {
        xy_append(text, size, "%s", config_setting_get_bool(setting) ? "true" : "false");
        return type == CONFIG_TYPE_BOOL || xy_refuse(error, "give true or false, without quotes.");
    }
    if (key->type == XY_KEY_COUNT || key->type == XY_KEY_REAL || key->type == XY_KEY_NUMBERS) {
        const double number = type == CONFIG_TYPE_FLOAT ? config_setting_get_float(setting)
                                                        : (double)config_setting_get_int64(setting);
        xy_append(text, size, "%s", xy_numeral_of(number).text);
        return config_setting_is_number(setting) ||
               xy_refuse(error, "give a number, without quotes.");
    }
    if (type != CONFIG_TYPE_STRING)
        return xy_refuse(error, "give text in double quotes.");
    xy_append(text, size, "%s", config_setting_get_string(setting));
    return true;
}

static bool append_value(const config_setting_t *setting, const xy_key *key, char *text,
                         size_t size, xy_error *error)
{
    if (!config_setting_is_list(setting))
        return append_scalar(setting, key, text, size, error);
    if (key->type != XY_KEY_NUMBERS && key->type != XY_KEY_NAMES)
        return xy_refuse(error, "give one value, not a list.");
    for (int i = 0; i < config_setting_length(setting); i++) {
        xy_append(text, size, "%s", i ? "," : "");
        if (!append_scalar(config_setting_get_elem(setting, (unsigned)i), key, text, size, error))
            return false;
    }
    return true;
}

static bool take_value(xy_settings *settings, const char *path, const config_setting_t *setting,
                       const char *name, xy_error *error)
{
    xy_entry entry;
    if (!xy_settings_find(settings, name, &entry, error))
        return false;
    char text[2 * XY_TEXT_SIZE] = "", whole[2 * XY_TEXT_SIZE];
    if (!append_value(setting, entry.key, text, sizeof text, error)) {
        xy_error_prefix(error, "%s: ", name);
        return false;
    }
    const char *slash = strrchr(path, '/');
    const bool relative = entry.key->type == XY_KEY_PATH && slash && *text && *text != '/';
    xy_format(whole, sizeof whole, "%.*s%s", relative ? (int)(slash - path) + 1 : 0, path, text);
    if (!xy_value_parse(entry.key, whole, entry.value, error)) {
        xy_error_prefix(error, "%s = %.*s: ", name, (int)strcspn(text, "\r\n") % 200, text);
        return false;
    }
    settings->origins[entry.index].file = path;
    settings->origins[entry.index].line = config_setting_source_line(setting);
    settings->origins[entry.index].given = true;
    return true;
}

static bool is_section(const xy_schema *schema, const char *name)
{
    for (size_t i = 0; i < schema->count; i++)
        if (!strcmp(schema->sections[i].name, name))
            return true;
    return false;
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
        xy_error_set(error, XY_BAD_INPUT, "%s:%d: this key is set twice. Keep one of the two.",
                     path, config_error_line(&tree));
    else
        xy_error_set(error, XY_BAD_INPUT,
                     "%s:%d: %s. Settings look like this: link = { rate = 10e6; schemes = "
                     "[\"svd\", \"x-code\"]; };",
                     path, config_error_line(&tree), config_error_text(&tree));
    config_destroy(&tree);
    return ok;
}

bool xy_settings_read(xy_settings *settings, const char *path, xy_error *error)
{
    size_t size;
    char *text = xy_file_read(path, MOST_BYTES, &size, error);
    /* With bare carriage returns, the first comment would swallow the whole file. */
    for (char *at = text; at && (at = strchr(at, '\r')); at++)
        *at = at[1] == '\n' ? ' ' : '\n';
    char *mended = text ? xy_new(2 * size + 2, error) : NULL;
    const bool ok =
        mended &&
        (strlen(text) == size || xy_refuse(error, "%s: not plain text. Save it as UTF-8.", path)) &&
        mend_text(path, text, mended, error) && parse(settings, path, mended, error);
    free(mended);
    free(text);
    return ok;
}
