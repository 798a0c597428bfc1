/* Keys declared once, in a table. The parsers, the help and the effective config all come from it.
 */
#ifndef XY_FILES_KEYS_KEYS_H
#define XY_FILES_KEYS_KEYS_H

#include <math.h>
#include <stdio.h>

#include "lib/base/error.h"
#include "lib/base/lists.h"

enum { XY_MAX_KEYS = 192 };

/* Each is named with the C type that holds it. */
typedef enum xy_key_type {
    XY_KEY_COUNT,   /* size_t */
    XY_KEY_REAL,    /* double */
    XY_KEY_FLAG,    /* bool */
    XY_KEY_CHOICE,  /* an enum, in the order of `choices` */
    XY_KEY_TEXT,    /* char[XY_TEXT_SIZE] */
    XY_KEY_PATH,    /* the same; in a file, it is relative to that file */
    XY_KEY_PATHS,   /* likewise, for several with commas between them */
    XY_KEY_NUMBERS, /* xy_numbers */
    XY_KEY_NAMES,   /* xy_names */
} xy_key_type;

/* Which end uses a key. */
typedef enum xy_scope {
    XY_AT_BOTH, /* so they must agree */
    XY_AT_TX,
    XY_AT_RX,
    XY_AT_EACH,  /* each for itself; where that changes the measurement, TX's does */
    XY_IN_SCENE, /* neither knows it */
} xy_scope;

/* Sets of them: all, and those in which TX's value is the run's. */
enum { XY_ALL_SCOPES = 0xff, XY_TX_SCOPES = 1 << XY_AT_TX | 1 << XY_AT_EACH };

/* What a key changes of the measurement. Blocks that differ in more than nothing are never pooled
 * in silence: a resume or a merge is refused, or the report has a finding. */
typedef enum xy_effect {
    XY_CHANGES_NOTHING, /* or each value has rows of its own */
    XY_CHANGES_SETUP,   /* a finding */
    XY_CHANGES_SNR,     /* a resume is refused, and a merge has a finding */
    XY_CHANGES_CHANNEL, /* likewise */
    XY_CHANGES_RELEASE, /* likewise; no key has it, but one that a run is too old for */
    XY_CHANGES_LINK,    /* both are refused */
} xy_effect;

/* NOLINTNEXTLINE(clang-analyzer-optin.performance.Padding): the order is that of the tables. */
typedef struct xy_key {
    const char *name;
    size_t offset;
    xy_key_type type;
    const char *preset; /* the default, as it would follow -s */
    const char *help;
    double low, high;
    const char *choices; /* with ", " between them */
    const char *unit;    /* where the name does not end in it; "" for none */
    bool any_spelling;   /* names are taken in lower case, with - for _ */
    bool takes_auto;     /* a list of numbers may be "auto", which is one NaN */
    xy_scope scope;
    xy_effect effect;
    /* What held before the key or its default came, if that is not its default. A stored run that
     * lacks the key had this, and a resume that does not name the key goes on with it. */
    const char *when_absent;
} xy_key;

#define XY_KEY(owner, field, kind) .name = #field, offsetof(owner, field), XY_KEY_##kind

static inline bool xy_is_list(const xy_key *key)
{
    return key->type == XY_KEY_PATHS || key->type == XY_KEY_NUMBERS || key->type == XY_KEY_NAMES;
}

typedef struct xy_section {
    const char *name;
    size_t offset;
    const xy_key *keys;
    size_t count;
    xy_scope scope; /* XY_AT_TX or XY_AT_RX for the keys of one end; or else they have their own */
} xy_section;

typedef struct xy_schema {
    const xy_section *sections;
    size_t count;
    size_t size; /* of its values */
} xy_schema;

/* A schema's values, which the caller owns, and where each came from. */
typedef struct xy_settings {
    const xy_schema *schema;
    void *values;
    struct {
        const char *file; /* must outlive the settings; NULL for the command line */
        unsigned line;
        bool given;
    } origins[XY_MAX_KEYS];
} xy_settings;

/* One key of a schema. */
typedef struct xy_entry {
    size_t index;
    const xy_section *section;
    const xy_key *key;
    void *value;
    char name[2 * XY_NAME_SIZE]; /* with its section */
} xy_entry;

/* Fill `values` with the defaults. */
void xy_settings_start(xy_settings *settings, const xy_schema *schema, void *values);

/* False past the last key. */
bool xy_settings_entry(const xy_settings *settings, size_t index, xy_entry *entry);

/* False if there is no such key. */
bool xy_settings_lookup(const xy_settings *settings, const char *name, xy_entry *entry);

xy_scope xy_scope_of(const xy_entry *entry);
xy_effect xy_effect_of(const xy_entry *entry);

/* For a stored run: if the key was not given and has a `when_absent`, give it that. */
bool xy_settings_imply(xy_settings *settings, const xy_entry *entry);

/* If there is no such key, the error offers the nearest. */
bool xy_settings_find(const xy_settings *settings, const char *name, xy_entry *entry,
                      xy_error *error);

/* Apply "key=value" from the command line. */
bool xy_settings_assign(xy_settings *settings, const char *assignment, xy_error *error);

bool xy_settings_given(const xy_settings *settings, const char *name);

/* Put the key's origin, name and value in front of the error. Returns false. */
bool xy_settings_blame(const xy_settings *settings, const char *name, xy_error *error);

#define xy_settings_refuse(settings, name, error, ...)                                             \
    (xy_error_set(error, XY_BAD_INPUT, __VA_ARGS__), xy_settings_blame(settings, name, error),     \
     xy_false())

/* Read a libconfig file (file.c). */
bool xy_settings_read(xy_settings *settings, const char *path, xy_error *error);

/* The same, from text, which it may change. `path` names it in messages. */
bool xy_settings_parse(xy_settings *settings, const char *path, char *text, size_t size,
                       xy_error *error);

/* Write a file that reads back to the same values, and the keys in Markdown or for a terminal
 * (print.c). */
void xy_settings_print(const xy_settings *settings, bool only_given, FILE *out);
void xy_schema_print(const xy_schema *schema, FILE *out);
void xy_schema_print_help(const xy_schema *schema, FILE *out);

/* Text to value and back, in the form that follows -s (value.c). */
bool xy_value_parse(const xy_key *key, const char *text, void *value, xy_error *error);
void xy_value_format(const xy_key *key, const void *value, char *text, size_t size);

/* Copy the item at `*list`, without the spaces around it, and move on. NULL ends the list. False if
 * the item is empty or too long. */
bool xy_next_item(const char **list, char *item, size_t size);

/* The shortest text that reads back to this number. */
typedef struct xy_numeral {
    char text[32];
} xy_numeral;
xy_numeral xy_numeral_of(double value);

#define XY_AUTO "auto"

static inline bool xy_is_auto(const xy_numbers *list)
{
    return list->count && isnan(list->at[0]);
}

/* A list of one stands for every chain. */
static inline double xy_number_for(const xy_numbers *list, size_t chain)
{
    return list->at[list->count == 1 ? 0 : chain];
}

static inline const char *xy_name_for(const xy_names *list, size_t chain)
{
    return list->at[list->count == 1 ? 0 : chain];
}

#endif
