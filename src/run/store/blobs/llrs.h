/* A block's codewords, as the bytes of the store's `llrs` column. docs/results.md describes them
 * for other programs. */
#ifndef XY_RUN_STORE_BLOBS_LLRS_H
#define XY_RUN_STORE_BLOBS_LLRS_H

#include "lib/base/bytes.h"

typedef struct xy_stored_llrs {
    size_t words, length;
    const int8_t *llrs; /* [word][bit] */
} xy_stored_llrs;

size_t xy_llrs_size(size_t words, size_t length);

/* `sent` has a byte for each bit. */
void xy_llrs_put(xy_writer *out, const xy_stored_llrs *own, const uint8_t *sent);

/* False if the version is unknown or a size is wrong. */
bool xy_llrs_get(xy_reader *in, xy_stored_llrs *own);

/* Of LLRs that were read so. */
uint8_t xy_sent_bit(const xy_stored_llrs *own, size_t index);

#endif
