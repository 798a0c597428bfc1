/* A scheme's name may give its own bits per channel use, as svd:4b and arith-mber:1:4b do. That
 * lets several loads take turns in one run. */
#ifndef XY_LIB_PRECODE_BIT_LOAD_H
#define XY_LIB_PRECODE_BIT_LOAD_H

#include <stddef.h>

typedef struct xy_bit_load {
    char scheme[64]; /* the name without its bits */
    size_t bits;
} xy_bit_load;

/* `bits` is for a name that gives none. */
xy_bit_load xy_bit_load_of(const char *name, size_t bits);

/* Add the name with these bits to `text`. */
void xy_append_with_bits(char *text, size_t size, const char *name, size_t bits);

#endif
