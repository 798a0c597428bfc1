#include "apps/cli/options.h"

#include <getopt.h>
#include <stdlib.h>

#include "apps/cli/log.h"
#include "lib/base/maths.h"
#include "lib/base/text.h"

/* What getopt_long returns for a plain argument, and for a long option. */
enum { PLAIN = 1, HELP = 'h', VERSION = 256, FIRST_ROW };

static size_t row_count(const xy_usage *usage)
{
    size_t count = 0;
    while (usage->options[count].name)
        count++;
    return count;
}

/* Past the last row if there is none. */
static size_t row_named(const xy_usage *usage, const char *name)
{
    size_t row = 0;
    while (row < row_count(usage) && strcmp(usage->options[row].name, name) != 0)
        row++;
    return row;
}

/* NULL if the help is to show none. */
static const char *default_of(const xy_option *option)
{
    xy_config config;
    xy_entry entry;
    xy_error unused;
    xy_config_start(&config);
    const char *preset =
        option->setting && xy_settings_find(&config.settings, option->setting, &entry, &unused)
            ? entry.key->preset
            : option->key.preset;
    return preset && *preset && !strchr(option->help, '[') ? preset : NULL;
}

static void print_help(const xy_usage *usage)
{
    printf("usage: %s%s%s\n\n%s\n", usage->program, *usage->arguments ? " " : "", usage->arguments,
           usage->about);
    char terms[XY_MOST_OPTIONS][48];
    int width = 0;
    for (size_t row = 0; row < row_count(usage); row++) {
        const xy_option *option = &usage->options[row];
        xy_format(terms[row], sizeof terms[row], "%s %s", option->name,
                  option->value ? option->value : "");
        width = (int)xy_max((size_t)width, strlen(terms[row]));
    }
    for (size_t row = 0; row < row_count(usage); row++) {
        const char *help = usage->options[row].help, *preset = default_of(&usage->options[row]);
        printf("%s  %-*s  %s", row ? "" : "\n", width, terms[row], help);
        if (preset)
            printf("%s[%s]", *help ? " " : "", preset);
        putchar('\n');
    }
    if (usage->keys)
        xy_schema_print_help(usage->keys, stdout);
}

typedef struct getopt_tables {
    char letters[2 * XY_MOST_OPTIONS + 4];
    struct option words[XY_MOST_OPTIONS + 3];
} getopt_tables;

static getopt_tables tables_for(const xy_usage *usage)
{
    /* The dash keeps the arguments in order, and the colon keeps getopt quiet. */
    getopt_tables tables = {
        "-:h", {{"help", no_argument, NULL, HELP}, {"version", no_argument, NULL, VERSION}}};
    for (size_t row = 0, words = 2; row < row_count(usage); row++) {
        const xy_option *option = &usage->options[row];
        if (option->name[1] == '-')
            tables.words[words++] =
                (struct option){option->name + 2, option->value ? required_argument : no_argument,
                                NULL, FIRST_ROW + (int)row};
        else
            xy_append(tables.letters, sizeof tables.letters, "%s%s", option->name + 1,
                      option->value ? ":" : "");
    }
    return tables;
}

static bool refuse_argument(const xy_usage *usage, const char *argument, xy_error *error)
{
    return xy_refuse(error, "%s: no such option here. See `%s --help`.", argument, usage->program);
}

static bool take_folder(xy_options *options, const char *argument, xy_error *error)
{
    options->folders.at[options->folders.count++] = argument;
    return options->usage->takes_folders || refuse_argument(options->usage, argument, error);
}

/* `argument` is the option as typed. It must be spelt out, or a later option could change what an
 * abbreviation means. */
static bool take_option(xy_options *options, int code, const char *argument, xy_error *error)
{
    const xy_usage *usage = options->usage;
    const char *value = code == ':' ? "" : optarg;
    code = code == ':' ? optopt : code;
    const size_t row = code >= FIRST_ROW ? (size_t)(code - FIRST_ROW)
                                         : row_named(usage, (char[]){'-', (char)code, '\0'});
    if (row == row_count(usage) ||
        strncmp(argument, usage->options[row].name, strlen(usage->options[row].name)) != 0)
        return refuse_argument(usage, argument, error);
    const xy_option *option = &usage->options[row];
    if (option->value && !(value && *value))
        return xy_refuse(error, "%s needs a value. See `%s --help`.", option->name, usage->program);
    if (option->repeats) {
        xy_texts *texts = (xy_texts *)((char *)options + option->offset);
        texts->at[texts->count++] = value;
    } else if (option->value && options->given[row]) {
        return xy_refuse(error, "%s is given twice. Give it once.", option->name);
    }
    options->given[row] = option->value ? value : "";
    return true;
}

/* `given` may be NULL. */
static bool store(const xy_option *option, const char *given, void *owner, xy_error *error)
{
    void *field = (char *)owner + option->offset;
    const char *text = given ? given : option->key.preset;
    xy_key key = option->key;
    key.name = option->name;
    if (!text)
        return true;
    if (!option->value) {
        *(bool *)field = true;
    } else if (!option->parse) {
        *(const char **)field = text;
    } else if (!option->parse(&key, text, field, error)) {
        xy_error_prefix(error, "%s %.200s: ", option->name, text);
        return false;
    }
    return true;
}

/* One that stands for a key comes after each -s, and so overrides them. */
static bool store_common(xy_options *options, xy_error *error)
{
    for (size_t row = 0, settings = 0; row < row_count(options->usage); row++) {
        const xy_option *option = &options->usage->options[row];
        if (!option->is_common || option->repeats || !options->given[row])
            continue;
        if (option->setting) {
            char *text = options->own_assignments[settings++];
            xy_format(text, sizeof *options->own_assignments, "%s=%s", option->setting,
                      options->given[row]);
            options->assignments.at[options->assignments.count++] = text;
        } else if (!store(option, options->given[row], options, error)) {
            return false;
        }
    }
    return true;
}

bool xy_options_parse(const xy_usage *usage, int count, char **arguments, xy_options *options,
                      xy_error *error)
{
    *options = (xy_options){.usage = usage};
    if (count >= XY_MOST_ARGUMENTS)
        return xy_refuse(error, "too many arguments. Put the settings in a config file.");
    const getopt_tables tables = tables_for(usage);
    optind = 0;
    for (int at = 1, code;
         (code = getopt_long(count, arguments, tables.letters, tables.words, NULL)) != -1;
         at = optind) {
        if (code == HELP)
            print_help(usage);
        if (code == VERSION)
            printf("xylink %s\n", XY_VERSION);
        if (code == HELP || code == VERSION)
            exit(0);
        if (!(code == PLAIN ? take_folder(options, optarg, error)
                            : take_option(options, code, arguments[at], error)))
            return false;
    }
    for (int at = optind; at < count; at++)
        if (!take_folder(options, arguments[at], error))
            return false;
    return store_common(options, error);
}

static bool has_own_field(const xy_option *option)
{
    return !option->is_common && !option->setting;
}

bool xy_options_read(const xy_options *options, void *own, xy_error *error)
{
    for (size_t row = 0; row < row_count(options->usage); row++) {
        const xy_option *option = &options->usage->options[row];
        if (has_own_field(option) && !store(option, options->given[row], own, error))
            return false;
    }
    return true;
}

bool xy_options_give_offset(const xy_options *options, size_t offset)
{
    for (size_t row = 0; row < row_count(options->usage); row++) {
        const xy_option *option = &options->usage->options[row];
        if (has_own_field(option) && option->offset == offset)
            return options->given[row] != NULL;
    }
    return false;
}

bool xy_options_settings(const xy_options *options, bool with_scene, xy_config *config,
                         xy_error *error)
{
    xy_config_start(config);
    if (options->config && !xy_settings_read(&config->settings, options->config, error))
        return false;
    for (size_t i = 0; i < options->assignments.count; i++)
        if (!(with_scene && xy_is_scene_key(options->assignments.at[i])) &&
            !xy_settings_assign(&config->settings, options->assignments.at[i], error))
            return false;
    return xy_config_load_schemes(config, error);
}

bool xy_options_config(const xy_options *options, bool with_scene, xy_config *config,
                       xy_error *error)
{
    return xy_options_settings(options, with_scene, config, error) &&
           xy_config_finish(config, error);
}

int xy_exit_status(const char *program, bool ok, const xy_error *error)
{
    if (!ok)
        xy_log(program, XY_ERROR, error->message);
    else if (fflush(stdout) != 0)
        xy_log(program, XY_ERROR, "cannot write to standard output.");
    return !ok ? (int)error->status : ferror(stdout) ? XY_FAILED : XY_OK;
}
