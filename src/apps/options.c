#include "apps/options.h"

#include <getopt.h>
#include <stdlib.h>

#include "apps/log.h"
#include "base/maths.h"
#include "base/text.h"

/* What getopt_long returns for a plain argument, and for a long option. */
enum { PLAIN = 1, HELP = 'h', VERSION = 256, FIRST_ROW };

static size_t row_count(const xy_usage *usage)
{
    size_t count = 0;
    while (count < XY_MOST_OPTIONS && usage->options[count].name)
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

const char *xy_option(const xy_options *options, const char *name)
{
    const size_t row = row_named(options->usage, name);
    return row < XY_MOST_OPTIONS ? options->values[row] : NULL;
}

void xy_option_replace(xy_options *options, const char *name, const char *value)
{
    const size_t row = row_named(options->usage, name);
    if (row < XY_MOST_OPTIONS)
        options->values[row] = value;
}

static void print_help(const xy_usage *usage)
{
    printf("usage: %s%s%s\n\n%s\n", usage->program, *usage->arguments ? " " : "", usage->arguments,
           usage->about);
    char terms[XY_MOST_OPTIONS][48];
    int width = 0;
    for (size_t row = 0; row < row_count(usage); row++) {
        const xy_option_row *option = &usage->options[row];
        xy_format(terms[row], sizeof terms[row], "%s %s", option->name,
                  option->value ? option->value : "");
        width = (int)xy_max((size_t)width, strlen(terms[row]));
    }
    for (size_t row = 0; row < row_count(usage); row++)
        printf("%s  %-*s  %s\n", row ? "" : "\n", width, terms[row], usage->options[row].help);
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
        const xy_option_row *option = &usage->options[row];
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
    options->folders[options->folder_count++] = argument;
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
    const xy_option_row *option = &usage->options[row];
    if (option->value && !(value && *value))
        return xy_refuse(error, "%s needs a value. See `%s --help`.", option->name, usage->program);
    if (code == 's')
        options->assignments[options->assignment_count++] = value;
    else if (xy_list_has("--vary,--by", option->name))
        options->keys[options->key_count++] = value;
    else if (option->value && options->values[row])
        return xy_refuse(error, "%s is given twice. Give it once.", option->name);
    options->values[row] = option->value ? value : "";
    return true;
}

static void assign_own_schemes(xy_options *options)
{
    static const char *const keys[][2] = {{"--codebooks", "link.codebooks"},
                                          {"--plugin", "link.plugins"}};
    for (size_t i = 0; i < XY_COUNT(keys); i++) {
        char *text = options->own_assignments[i];
        if (!xy_option(options, keys[i][0]))
            continue;
        xy_format(text, sizeof *options->own_assignments, "%s=%s", keys[i][1],
                  xy_option(options, keys[i][0]));
        options->assignments[options->assignment_count++] = text;
    }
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
    assign_own_schemes(options);
    options->config = xy_option(options, "-c");
    options->scene = xy_option(options, "--scene");
    options->output = xy_option(options, "-o");
    return true;
}

bool xy_option_read(const xy_options *options, const xy_key *key, void *value, xy_error *error)
{
    const char *given = xy_option(options, key->name), *text = given ? given : key->preset;
    if (!text || xy_value_parse(key, text, value, error))
        return true;
    xy_error_prefix(error, "%s %.200s: ", key->name, text);
    return false;
}

bool xy_options_read(const xy_options *options, const xy_key *keys, size_t count, void *values,
                     xy_error *error)
{
    for (const xy_key *key = keys; key < keys + count; key++)
        if (!xy_option_read(options, key, (char *)values + key->offset, error))
            return false;
    return true;
}

bool xy_options_settings(const xy_options *options, bool with_scene, xy_config *config,
                         xy_error *error)
{
    xy_config_start(config);
    if (options->config && !xy_settings_read(&config->settings, options->config, error))
        return false;
    for (size_t i = 0; i < options->assignment_count; i++)
        if (!(with_scene && xy_is_scene_key(options->assignments[i])) &&
            !xy_settings_assign(&config->settings, options->assignments[i], error))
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
