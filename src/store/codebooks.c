#include <stdlib.h>

#include "base/text.h"
#include "extend/own_schemes.h"
#include "store/database.h"

bool xy_store_load_codebooks(xy_store *store, xy_error *error)
{
    char *terms = xy_store_meta(store, "terms");
    const char *lines = terms ? terms : "";
    bool ok = xy_store_check(store, error);
    for (xy_line line; ok && xy_lines_next(&lines, &line);) {
        if (!xy_starts_with(line.key, XY_CODEBOOK_KEY))
            continue;
        char *text = xy_store_meta(store, line.key);
        const xy_own_scheme *own =
            text ? xy_load_codebook_text(text, store->path.text, error) : NULL;
        ok = own && !strcmp(own->value, line.value);
        if (!ok && (own || !text))
            xy_error_set(error, XY_BAD_INPUT,
                         "%s: its %s is missing or altered. Restore the run from a copy.",
                         store->path.text, line.key);
        free(text);
    }
    free(terms);
    return ok;
}
