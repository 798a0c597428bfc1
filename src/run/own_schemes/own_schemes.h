/* Schemes from users' files: codebooks in JSON, and plug-ins. Once loaded, one lasts until the
 * program ends. Load them before any thread starts. */
#ifndef XY_RUN_OWN_SCHEMES_OWN_SCHEMES_H
#define XY_RUN_OWN_SCHEMES_OWN_SCHEMES_H

#include <stddef.h>

#include "lib/base/error.h"

typedef struct xy_own_scheme {
    char name[32];
    char *text;      /* of a codebook file, or NULL */
    char digest[24]; /* of that file's numbers */
    bool has_theory; /* of a plug-in */
} xy_own_scheme;

/* Each gives NULL on failure. `origin` names the text in a message. */
const xy_own_scheme *xy_load_codebook_file(const char *path, xy_error *error);
const xy_own_scheme *xy_load_codebook_text(const char *text, const char *origin, xy_error *error);
const xy_own_scheme *xy_load_plugin(const char *path, xy_error *error);

/* The name may go on as in link.schemes. NULL if it is no loaded scheme. */
const xy_own_scheme *xy_own_scheme_named(const char *name);

/* For the loaders, once the scheme is registered. Its text is copied. */
const xy_own_scheme *xy_own_scheme_keep(const char *name, const xy_own_scheme *scheme,
                                        xy_error *error);

#endif
