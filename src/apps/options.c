#include "apps/options.h"

#include <stdlib.h>

#include "apps/log.h"
#include "base/maths.h"
#include "base/text.h"

static void answer_and_exit(const xy_usage *usage, const char *argument)
{
    if (!strcmp(argument, "--version")) {
        printf("xylink %s\n", XY_VERSION);
        exit(0);
    }
    if (!strcmp(argument, "--help") || !strcmp(argument, "-h")) {
        fputs(usage->help, stdout);
        if (usage->keys)
            xy_schema_print_help(usage->keys, stdout);
        exit(0);
    }
}

static bool *flag_named(xy_options *options, const char *name)
{
    return !strcmp(name, "--resume")      ? &options->resume
           : !strcmp(name, "--unflagged") ? &options->unflagged
           : !strcmp(name, "--no-report") ? &options->no_report
           : !strcmp(name, "--doctor")    ? &options->doctor
           : !strcmp(name, "--loopback")  ? &options->loopback
                                          : NULL;
}

static size_t index_of(const xy_options *options, const char *name)
{
    size_t index = 0;
    while (index < options->other_count && strcmp(options->others[index].name, name) != 0)
        index++;
    return index;
}

const char *xy_option(const xy_options *options, const char *name)
{
    return options->others[index_of(options, name)].value;
}

static const char **value_named(xy_options *options, const char *name)
{
    if (!strcmp(name, "-c"))
        return &options->config;
    if (!strcmp(name, "-o"))
        return &options->output;
    if (!strcmp(name, "--scene"))
        return &options->scene;
    if (!strcmp(name, "-s"))
        return &options->assignments[options->assignment_count++];
    const size_t index = index_of(options, name);
    options->other_count = xy_max(options->other_count, index + 1);
    xy_format(options->others[index].name, sizeof options->others[index].name, "%s", name);
    return &options->others[index].value;
}

static bool takes(const xy_usage *usage, const char *name)
{
    char word[64];
    xy_format(word, sizeof word, "%s ", name);
    const char *found = strstr(usage->options, word);
    return found && !strchr(name, ' ') && (found == usage->options || found[-1] == ' ');
}

bool xy_options_parse(const xy_usage *usage, int count, char **arguments, xy_options *options,
                      xy_error *error)
{
    *options = (xy_options){0};
    if (count >= XY_MOST_ARGUMENTS)
        return xy_refuse(error, "too many arguments. Put the settings in a config file.");
    bool plain = false;
    for (int i = 1; i < count; i++) {
        const char *argument = arguments[i];
        if (!plain)
            answer_and_exit(usage, argument);
        if (!plain && !strcmp(argument, "--") && takes(usage, "DIR")) {
            plain = true;
            continue;
        }
        if ((plain || *argument != '-') && takes(usage, "DIR")) {
            options->folders[options->folder_count++] = argument;
            continue;
        }
        /* The value may be joined on: -oDIR, or --scene=FILE. */
        const size_t length =
            !strncmp(argument, "--", 2) ? strcspn(argument, "=") : strnlen(argument, 2);
        const char *joined = argument[length] ? argument + length + (length > 2) : NULL;
        char name[32];
        xy_format(name, sizeof name, "%.*s", (int)length, argument);
        if (*argument != '-' || !takes(usage, name) || (flag_named(options, name) && joined))
            return xy_refuse(error, "%s: no such option here. See `%s --help`.", argument,
                             usage->program);
        if (flag_named(options, name)) {
            *flag_named(options, name) = true;
            continue;
        }
        const char **value = value_named(options, name);
        if (*value)
            return xy_refuse(error, "%s is given twice. Give it once.", name);
        *value = joined ? joined : arguments[++i];
        if (!*value || !**value)
            return xy_refuse(error, "%s needs a value. See `%s --help`.", name, usage->program);
    }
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
    return true;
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
