#include "lib/precode/scheme_spec.h"

#include <stdlib.h>

#include "lib/base/text.h"

/* Where the bits start, as in :4b; or `end` if the name has none. */
static const char *find_bits(const char *name, const char *end)
{
    const char *colon = memrchr(name, ':', (size_t)(end - name));
    const size_t digits = colon && colon[1] != '0' ? strspn(colon + 1, "0123456789") : 0;
    const bool has_bits = (digits == 1 || digits == 2) && colon + digits + 2 == end &&
                          xy_plain_letter(end[-1]) == 'b';
    return has_bits ? colon : end;
}

xy_scheme_spec xy_scheme_spec_of(const char *name)
{
    const char *streams = name + strcspn(name, ":@"), *values = name + strcspn(name, "@"),
               *bits = find_bits(name, values);
    xy_scheme_spec spec = {.values = values};
    xy_format(spec.base, sizeof spec.base, "%.*s", (int)(streams - name), name);
    xy_format(spec.without_bits, sizeof spec.without_bits, "%.*s%s", (int)(bits - name), name,
              values);
    if (bits < values)
        spec.bits = strtoul(bits + 1, NULL, 10);
    if (streams < bits && streams[1] >= '1' && streams[1] <= '9')
        spec.streams = (size_t)(streams[1] - '0');
    spec.is_malformed = streams < bits && (!spec.streams || streams + 2 != bits);
    return spec;
}

void xy_append_with_bits(char *text, size_t size, const char *name, size_t bits)
{
    const char *values = xy_scheme_spec_of(name).values;
    xy_append(text, size, "%.*s:%zub%s", (int)(values - name), name, bits, values);
}
