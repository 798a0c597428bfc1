#include "run/own_schemes/own_schemes.h"

#include "lib/base/arena.h"
#include "lib/base/text.h"
#include "lib/precode/scheme_spec.h"

typedef struct kept {
    xy_own_scheme scheme;
    struct kept *next;
    char text[];
} kept;

static kept *first;

const xy_own_scheme *xy_own_scheme_named(const char *name)
{
    const xy_scheme_spec spec = xy_scheme_spec_of(name);
    for (const kept *own = first; own; own = own->next)
        if (xy_spells(spec.base, strlen(spec.base), own->scheme.name))
            return &own->scheme;
    return NULL;
}

const xy_own_scheme *xy_own_scheme_keep(const char *name, const xy_own_scheme *scheme,
                                        xy_error *error)
{
    if (xy_own_scheme_named(name))
        return xy_own_scheme_named(name);
    const size_t size = scheme->text ? strlen(scheme->text) + 1 : 0;
    kept *own = xy_new(sizeof *own + size, error);
    if (!own)
        return NULL;
    own->scheme = *scheme;
    xy_format(own->scheme.name, sizeof own->scheme.name, "%s", name);
    own->scheme.text = size ? memcpy(own->text, scheme->text, size) : NULL;
    own->next = first;
    first = own;
    return &own->scheme;
}
