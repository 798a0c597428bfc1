/* Settings as a config file, and a schema as a reference table. */
#include <string.h>

#include "files/keys/keys.h"

static void print_quoted(const char *text, bool split, FILE *out)
{
    fputc('"', out);
    for (; *text; text++) {
        if (*text == '"' || *text == '\\')
            fputc('\\', out);
        if (split && *text == ',')
            fputs("\", \"", out);
        else
            fputc(*text, out);
    }
    fputc('"', out);
}

static void print_value(const xy_entry *entry, FILE *out)
{
    const xy_key_type type = entry->key->type;
    char text[XY_TEXT_SIZE];
    xy_value_format(entry->key, entry->value, text, sizeof text);
    const bool list = xy_is_list(entry->key);
    const bool brackets = list && (!*text || strchr(text, ','));
    fputs(brackets ? "[" : "", out);
    if (type == XY_KEY_CHOICE || type == XY_KEY_TEXT || type == XY_KEY_PATH ||
        (list && *text && (type != XY_KEY_NUMBERS || xy_is_auto(entry->value))))
        print_quoted(text, list, out);
    else
        for (const char *at = text; *at; at++)
            fprintf(out, *at == ',' ? "%c " : "%c", *at);
    fputs(brackets ? "]" : "", out);
}

static int depth_of(const xy_section *section)
{
    return strchr(section->name, '.') ? 2 : 1;
}

static void close_groups(int *depth, int down_to, FILE *out)
{
    while (*depth > down_to)
        fprintf(out, "%*s};\n", 4 * --*depth, "");
}

void xy_settings_print(const xy_settings *settings, bool only_given, FILE *out)
{
    int depth = 0;
    xy_entry entry;
    for (size_t i = 0; xy_settings_entry(settings, i, &entry); i++) {
        if (entry.key == entry.section->keys) {
            const char *dot = strchr(entry.section->name, '.');
            close_groups(&depth, depth_of(entry.section) - 1, out);
            fprintf(out, "%*s%s = {\n", 4 * depth++, "", dot ? dot + 1 : entry.section->name);
        }
        if (only_given && !settings->origins[i].given)
            continue;
        fprintf(out, "%*s%s = ", 4 * depth, "", entry.key->name);
        print_value(&entry, out);
        fputs(";\n", out);
    }
    close_groups(&depth, 0, out);
}

static void print_key(const xy_section *section, const xy_key *key, FILE *out)
{
    static const char *const ends[] = {"both", "TX", "RX", "each", "neither"}, *const effects[] = {
                                                                                   "",    "setup",
                                                                                   "SNR", "channel",
                                                                                   "",    "link"};
    fprintf(out, *key->preset ? "| `%s` | `%s` | " : "| `%s` | %s| ", key->name, key->preset);
    if (key->choices)
        fputs(key->choices, out);
    else if (key->low < key->high)
        fprintf(out, "%s to %s%s", xy_numeral_of(key->low).text, xy_numeral_of(key->high).text,
                key->takes_auto ? ", or " XY_AUTO : "");
    fprintf(out, " | %s | %s | %s |\n", key->help, ends[section->scope ? XY_AT_EACH : key->scope],
            effects[key->effect]);
}

void xy_schema_print(const xy_schema *schema, FILE *out)
{
    for (size_t i = 0; i < schema->count; i++) {
        const xy_section *section = &schema->sections[i];
        fprintf(out, "\n## `%s`", section->name);
        /* The two ends have the same keys. */
        if (i + 1 < schema->count && schema->sections[i + 1].keys == section->keys)
            fprintf(out, " and `%s`", schema->sections[++i].name);
        fputs("\n\n| Key | Default | Values | Meaning | Used by | Changes "
              "|\n|---|---|---|---|---|---|\n",
              out);
        for (size_t k = 0; k < section->count; k++)
            print_key(section, &section->keys[k], out);
    }
}

void xy_schema_print_help(const xy_schema *schema, FILE *out)
{
    for (size_t i = 0; i < schema->count; i++) {
        const xy_section *section = &schema->sections[i];
        fprintf(out, "\nKeys of %s", section->name);
        if (i + 1 < schema->count && schema->sections[i + 1].keys == section->keys)
            fprintf(out, " and %s", schema->sections[++i].name);
        fputs(":\n", out);
        for (const xy_key *key = section->keys; key < section->keys + section->count; key++)
            fprintf(out, *key->preset ? "  %-17s %s [%s]\n" : "  %-17s %s%s\n", key->name,
                    key->help, key->preset);
    }
}
