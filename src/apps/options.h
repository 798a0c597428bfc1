/* The command line, which all the programs read alike. */
#ifndef XY_APPS_OPTIONS_H
#define XY_APPS_OPTIONS_H

#include <string.h>

#include "config/config.h"

enum { XY_MOST_ARGUMENTS = 256, XY_MOST_OPTIONS = 32 };

/* One row gives an option's parsing, its line of --help, and through that its completion. */
typedef struct xy_option_row {
    const char *name;  /* with its dashes */
    const char *value; /* as the help calls it; NULL for a switch */
    const char *help;
} xy_option_row;

#define XY_CONFIG_OPTIONS(what)                                                                    \
    {"-c", "FILE", what},                                                                          \
    {                                                                                              \
        "-s", "KEY=VALUE", "set one key, such as -s link.bits=4"                                   \
    }

/* Each sets a key, as -s would. */
#define XY_OWN_SCHEME_OPTIONS                                                                      \
    {"--codebooks", "FILES", "schemes of your own, as codebooks in JSON"},                         \
    {                                                                                              \
        "--plugin", "FILES", "or as shared objects"                                                \
    }

typedef struct xy_usage {
    const char *program; /* as typed, with its subcommand */
    const char *arguments, *about;
    bool takes_folders;
    const xy_schema *keys; /* listed after the help, or NULL */
    xy_option_row options[XY_MOST_OPTIONS];
} xy_usage;

typedef struct xy_options {
    const xy_usage *usage;
    const char *values[XY_MOST_OPTIONS]; /* by row */
    const char *config, *scene, *output;
    const char *assignments[XY_MOST_ARGUMENTS + 1], *folders[XY_MOST_ARGUMENTS];
    const char *keys[XY_MOST_ARGUMENTS]; /* each --vary or --by */
    size_t assignment_count, folder_count, key_count;
    char own_assignments[2][2 * XY_TEXT_SIZE]; /* from XY_OWN_SCHEME_OPTIONS */
} xy_options;

/* Answers --help and --version, and exits. */
bool xy_options_parse(const xy_usage *usage, int count, char **arguments, xy_options *options,
                      xy_error *error);

/* An option's value, which is empty for a switch; NULL if it was not given. */
const char *xy_option(const xy_options *options, const char *name);

/* For an option that the usage has. */
void xy_option_replace(xy_options *options, const char *name, const char *value);

/* An option's value, parsed as the key of its name; or else the key's preset, if it has one. */
bool xy_option_read(const xy_options *options, const xy_key *key, void *value, xy_error *error);
bool xy_options_read(const xy_options *options, const xy_key *keys, size_t count, void *values,
                     xy_error *error);

#define XY_OPTION(flag, owner, field, kind) .name = (flag), offsetof(owner, field), XY_KEY_##kind

static inline bool xy_is_scene_key(const char *assignment)
{
    return !strncasecmp(assignment, "scene.", strlen("scene."));
}

/* The file, then each -s. Scene keys are refused, unless `with_scene`. It loads the user's own
 * schemes. */
bool xy_options_settings(const xy_options *options, bool with_scene, xy_config *config,
                         xy_error *error);

/* The same, and then xy_config_finish. */
bool xy_options_config(const xy_options *options, bool with_scene, xy_config *config,
                       xy_error *error);

/* Print the error unless `ok`, and give the exit status. */
int xy_exit_status(const char *program, bool ok, const xy_error *error);

#endif
