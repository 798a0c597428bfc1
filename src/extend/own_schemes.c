#include "extend/own_schemes.h"

#include "base/arena.h"
#include "base/text.h"

typedef struct kept {
    xy_own_scheme scheme;
    struct kept *next;
    char text[];
} kept;

static kept *first;

const xy_own_scheme *xy_own_scheme_named(const char *name)
{
    for (const kept *own = first; own; own = own->next)
        if (xy_spells(name, strcspn(name, ":@"), own->scheme.name))
            return &own->scheme;
    return NULL;
}

const xy_own_scheme *xy_own_scheme_keep(const char *name, const char *value, const char *text,
                                        xy_error *error)
{
    if (xy_own_scheme_named(name))
        return xy_own_scheme_named(name);
    const size_t size = text ? strlen(text) + 1 : 0;
    kept *own = xy_new(sizeof *own + size, error);
    if (!own)
        return NULL;
    xy_own_scheme *scheme = &own->scheme;
    xy_format(scheme->name, sizeof scheme->name, "%s", name);
    xy_format(scheme->key, sizeof scheme->key, "%s%s", text ? XY_CODEBOOK_KEY : XY_PLUGIN_KEY,
              name);
    xy_format(scheme->value, sizeof scheme->value, "%s", value);
    scheme->text = text ? memcpy(own->text, text, size) : NULL;
    own->next = first;
    first = own;
    return scheme;
}
