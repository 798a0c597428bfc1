/* The command line, which all the programs read alike. */
#ifndef XY_APPS_CLI_OPTIONS_H
#define XY_APPS_CLI_OPTIONS_H

#include <string.h>

#include "run/config/config.h"

enum { XY_MOST_ARGUMENTS = 256, XY_MOST_OPTIONS = 32 };

/* One row gives an option's parsing, its place, its default and its line of --help, and through
 * that its completion. Its value goes into a bool if it is a switch, and else into a `const char
 * *`, unless the row has a parser. */
typedef struct xy_option {
    const char *name;  /* with its dashes */
    const char *value; /* as the help calls it; NULL for a switch */
    const char *help;  /* the default is added to it, unless it ends in one, in brackets */
    size_t offset;     /* in the command's own struct, or in xy_options if it is common */
    bool (*parse)(const xy_key *key, const char *text, void *value, xy_error *error);
    xy_key key;          /* for the parser: the type, the range and the default */
    const char *setting; /* the key of the config that it stands for, in place of an offset */
    bool is_common;
    bool repeats;     /* a common one, whose values go into an xy_texts */
    bool makes_cases; /* each value of its list is run by itself */
} xy_option;

#define XY_SPELL(value) #value
#define XY_TEXT_OF(macro) XY_SPELL(macro)

#define XY_COMMON(field) .offset = offsetof(xy_options, field), .is_common = true
#define XY_INTO(owner, field) .offset = offsetof(owner, field)
#define XY_AS(kind, ...) .parse = xy_value_parse, .key = {.type = XY_KEY_##kind, __VA_ARGS__}

/* clang-format off */
#define XY_CONFIG_OPTIONS(what) \
    {"-c", "FILE", what, XY_COMMON(config)}, \
    {"-s", "KEY=VALUE", "set one key, such as -s link.bits=4", XY_COMMON(assignments), \
     .repeats = true}

#define XY_PLUGIN_OPTION(what) \
    {"--plugin", "FILES", what, .setting = "link.plugins", .is_common = true}

#define XY_OWN_SCHEME_OPTIONS \
    {"--codebooks", "FILES", "schemes of your own, as codebooks in JSON", \
     .setting = "link.codebooks", .is_common = true}, \
    XY_PLUGIN_OPTION("or as shared objects")

#define XY_RUN_FOLDER_OPTIONS \
    {"-o", "DIR", "the run's folder, which must hold no run yet", XY_COMMON(output)}, \
    {"--resume", NULL, "add to the run in DIR, or start it", XY_COMMON(resume)}, \
    {"--remote", NULL, "command a TX that serves, on another host", XY_COMMON(remote)}
/* clang-format on */

typedef struct xy_usage {
    const char *program; /* as typed, with its subcommand */
    const char *arguments, *about;
    bool takes_folders;
    const xy_schema *keys;              /* listed after the help, or NULL */
    xy_option options[XY_MOST_OPTIONS]; /* they end at one with no name */
} xy_usage;

typedef struct xy_texts {
    size_t count;
    const char *at[XY_MOST_ARGUMENTS + 1];
} xy_texts;

/* A command line, with the options that many commands have in common. */
typedef struct xy_options {
    const xy_usage *usage;
    const char *given[XY_MOST_OPTIONS]; /* as typed, by row; empty for a switch */
    const char *config, *scene, *output;
    bool resume, remote;
    xy_texts folders, assignments;
    xy_texts keys;                             /* that runs are compared by */
    char own_assignments[2][2 * XY_TEXT_SIZE]; /* from XY_OWN_SCHEME_OPTIONS */
} xy_options;

/* Answers --help and --version, and exits. */
bool xy_options_parse(const xy_usage *usage, int count, char **arguments, xy_options *options,
                      xy_error *error);

/* Put the rest into the command's own struct. A field is left as it is if its option was not given
 * and has no default. */
bool xy_options_read(const xy_options *options, void *own, xy_error *error);

/* Whether the user gave the option that goes into this field of the command's own struct. */
#define XY_GIVEN(options, owner, field) xy_options_give_offset(options, offsetof(owner, field))
bool xy_options_give_offset(const xy_options *options, size_t offset);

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
