#include "lib/precode/bit_load.h"

#include <stdlib.h>

#include "lib/base/text.h"

xy_bit_load xy_bit_load_of(const char *name, size_t bits)
{
    const char *values = name + strcspn(name, "@"),
               *colon = memrchr(name, ':', (size_t)(values - name));
    const size_t digits = colon && colon[1] != '0' ? strspn(colon + 1, "0123456789") : 0;
    const bool has_bits = (digits == 1 || digits == 2) && colon + digits + 2 == values &&
                          xy_plain_letter(values[-1]) == 'b';
    xy_bit_load load = {.bits = has_bits ? strtoul(colon + 1, NULL, 10) : bits};
    xy_format(load.scheme, sizeof load.scheme, "%.*s%s", (int)((has_bits ? colon : values) - name),
              name, values);
    return load;
}

void xy_append_with_bits(char *text, size_t size, const char *name, size_t bits)
{
    const size_t length = strcspn(name, "@");
    xy_append(text, size, "%.*s:%zub%s", (int)length, name, bits, name + length);
}
