/* A scheme's name may give its own streams, its own bits per channel use, and the values of its
 * code, in that order: x-code:2:4b@16. This is the only reader of such names. */
#ifndef XY_LIB_PRECODE_SCHEME_SPEC_H
#define XY_LIB_PRECODE_SCHEME_SPEC_H

#include <stdbool.h>
#include <stddef.h>

typedef struct xy_scheme_spec {
    char base[128];         /* x-code */
    char without_bits[128]; /* x-code:2@16 */
    size_t streams, bits;   /* each is 0 if it is not given */
    const char *values;     /* in the name, from the @ on; or empty */
    bool is_malformed;      /* a colon is followed by neither */
} xy_scheme_spec;

xy_scheme_spec xy_scheme_spec_of(const char *name);

/* Add the name with these bits to `text`. */
void xy_append_with_bits(char *text, size_t size, const char *name, size_t bits);

#endif
